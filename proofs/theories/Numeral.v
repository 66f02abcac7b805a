(** The token of a word, quickly: a short number by a table, and a long one in
    less than quadratic time. *)

From Coq Require Import Lia.
From Stormcert Require Import Tokens.
Local Open Scope N_scope.

(** Extracted code computes a literal each time that it meets one, so these have names. *)
Definition two := 2.   Definition three := 3. Definition four := 4.  Definition five := 5. Definition six := 6.
Definition seven := 7. Definition eight := 8. Definition nine := 9.  Definition ten := 10.

Definition is_digit (b : byte) : bool :=
  match b with "0" | "1" | "2" | "3" | "4" | "5" | "6" | "7" | "8" | "9" => true | _ => false end%byte.

Definition worth (b : byte) : N :=
  match b with
  | "1" => 1%N | "2" => two | "3" => three | "4" => four | "5" => five
  | "6" => six | "7" => seven | "8" => eight | "9" => nine | _ => 0%N
  end%byte.

Lemma digit_worth b : digit b = if is_digit b then Some (worth b) else None.
Proof. now destruct b. Qed.

(** * Long numerals: digits are gathered in groups, and the groups joined in pairs *)

(** So many digits fit a machine word. *)
Definition word_digits : nat := 18.

(** Reads at most [count] digits, after digits worth [n] that scale what is before them by [scale]. *)
Fixpoint group (count : nat) (n scale : N) (word : list byte) : N * N * list byte :=
  match count, word with
  | S count, b :: rest =>
      if is_digit b then group count (ten * n + worth b) (ten * scale) rest else (n, scale, word)
  | _, _ => (n, scale, word)
  end.

Definition at_digit (word : list byte) : bool :=
  match word with b :: _ => is_digit b | [] => false end.

(** Reads at most [2 ^ depth] groups. *)
Fixpoint groups (depth : nat) (word : list byte) : N * N * list byte :=
  match depth with
  | O => group word_digits 0 1 word
  | S depth =>
      let '(high, high_scale, word) := groups depth word in
      if at_digit word then
        let '(low, low_scale, word) := groups depth word in (high * low_scale + low, high_scale * low_scale, word)
      else (high, high_scale, word)
  end.

(** Reads ever more groups at a time, as many as have been read before. *)
Fixpoint long_digits (rounds depth : nat) (n : N) (word : list byte) : N * list byte :=
  match rounds with
  | O => digits n word
  | S rounds =>
      if at_digit word then
        let '(low, scale, word) := groups depth word in long_digits rounds (S depth) (n * scale + low) word
      else (n, word)
  end.

Definition fast_numeral (word : list byte) : option (N * list byte) :=
  if at_digit word then Some (long_digits 40 O 0 word) else None.

Local Arguments N.mul : simpl never.
Local Arguments N.add : simpl never.

Lemma group_digits count : forall n scale word m,
  let '(n', scale', rest) := group count n scale word in
  digits (m * scale + n) word = digits (m * scale' + n') rest.
Proof.
  induction count as [|count IH]; intros n scale [|b word] m; try easy. cbn [group].
  destruct (is_digit b) eqn:found; [|easy].
  specialize (IH (ten * n + worth b) (ten * scale) word m). destruct (group _ _ _ _) as [[]].
  rewrite <- IH. simpl. rewrite digit_worth, found. f_equal. unfold ten. lia.
Qed.

Lemma groups_digits depth : forall word m,
  let '(n, scale, rest) := groups depth word in digits m word = digits (m * scale + n) rest.
Proof.
  induction depth as [|depth IH]; intros word m; cbn [groups].
  - generalize (group_digits word_digits 0 1 word m). now rewrite N.mul_1_r, N.add_0_r.
  - generalize (IH word m). destruct (groups depth word) as [[high scale] rest].
    destruct (at_digit rest); [|easy]. generalize (IH rest (m * scale + high)).
    destruct (groups depth rest) as [[]]. intros -> ->. f_equal. lia.
Qed.

Lemma long_digits_correct rounds : forall depth n word, long_digits rounds depth n word = digits n word.
Proof.
  induction rounds as [|rounds IH]; intros depth n word; [easy|]. simpl. destruct (at_digit word) eqn:more.
  - generalize (groups_digits depth word n). destruct (groups _ _) as [[]]. now rewrite IH.
  - destruct word as [|b ?]; simpl in *; [|rewrite digit_worth, more]; easy.
Qed.

Lemma fast_numeral_correct word : fast_numeral word = numeral word.
Proof.
  unfold fast_numeral, numeral. rewrite long_digits_correct.
  destruct word as [|b ?]; [easy|]. rewrite digit_worth. cbn [at_digit]. now destruct (is_digit b).
Qed.

Lemma fast_token word : token_by fast_numeral word = token_by numeral word.
Proof.
  unfold token_by. destruct (match word with "-"%byte :: _ => _ | _ => _ end) as [negative unsigned].
  rewrite fast_numeral_correct. destruct (numeral unsigned) as [[n [|b rest]]|]; try easy.
  now rewrite fast_numeral_correct.
Qed.

(** * Short numerals: one addition a digit, from the last to the first *)

(** What each digit is worth in one position. *)
Record position := { x1 : N; x2 : N; x3 : N; x4 : N; x5 : N; x6 : N; x7 : N; x8 : N; x9 : N }.

Fixpoint positions (count : nat) (u : N) : list position :=
  match count with
  | O => []
  | S count => Build_position (1 * u) (2 * u) (3 * u) (4 * u) (5 * u) (6 * u) (7 * u) (8 * u) (9 * u) :: positions count (10 * u)
  end.

Definition short_positions : list position := positions 24 1.

Fixpoint tally (table : list position) (n : N) (reversed : list byte) : N * list byte :=
  match table, reversed with
  | p :: table, b :: rest =>
      match b with
      | "0" => tally table n rest
      | "1" => tally table (n + x1 p) rest | "2" => tally table (n + x2 p) rest | "3" => tally table (n + x3 p) rest
      | "4" => tally table (n + x4 p) rest | "5" => tally table (n + x5 p) rest | "6" => tally table (n + x6 p) rest
      | "7" => tally table (n + x7 p) rest | "8" => tally table (n + x8 p) rest | "9" => tally table (n + x9 p) rest
      | _ => (n, reversed)
      end%byte
  | _, _ => (n, reversed)
  end.

Definition any_token (reversed : list byte) : token := token_by fast_numeral (rev_append reversed []).

(** The token of a word that is not empty, given latest byte first. *)
Definition token_of (reversed : list byte) : token :=
  match tally short_positions 0 reversed with
  | (n, []) => Natural n
  | (d, b :: (_ :: _) as above) =>
      match Byte.eqb b "/", d, tally short_positions 0 above with
      | true, Npos d, (n, []) => Fraction (Z.of_N n # d)
      | _, _, _ => any_token reversed
      end
  | _ => any_token reversed
  end.

Lemma tally_step count u n b rest : tally (positions (S count) u) n (b :: rest) =
  if is_digit b then tally (positions count (10 * u)) (n + worth b * u) rest else (n, b :: rest).
Proof. destruct b; try reflexivity. cbn [positions tally is_digit worth]. now rewrite N.mul_0_l, N.add_0_r. Qed.

(** [word] consists of digits, which are worth [n]. *)
Definition spells (n : N) (word : list byte) : Prop :=
  Forall (fun b => is_digit b = true) word /\ forall more, digits 0 (word ++ more) = digits n more.

Lemma tally_spells count : forall u n reversed total rest, tally (positions count u) n reversed = (total, rest) ->
  exists read m, reversed = read ++ rest /\ total = n + m * u /\ spells m (rev read).
Proof.
  assert (nothing : forall u n reversed total rest, (n, reversed) = (total, rest) ->
    exists read m, reversed = read ++ rest /\ total = n + m * u /\ spells m (rev read)).
  { intros * [= <- <-]. exists [], 0. repeat split; [lia | constructor]. }
  induction count as [|count IH]; intros u n [|b reversed] total rest; try apply nothing.
  rewrite tally_step. destruct (is_digit b) eqn:found; [|apply nothing].
  intros (read & m & -> & -> & all & value)%IH. exists (b :: read), (10 * m + worth b). repeat split; [lia|..]; cbn [rev].
  - apply Forall_app. auto.
  - intros more. rewrite <- app_assoc, value. cbn [app digits]. now rewrite digit_worth, found.
Qed.

Lemma spells_numeral n word more : spells n word -> word <> [] -> numeral (word ++ more) = Some (digits n more).
Proof.
  intros [all value] ?. unfold numeral. rewrite value. destruct all as [|b ? found]; [easy|].
  cbn [app]. now rewrite digit_worth, found.
Qed.

Lemma rev_nonempty {A} (l : list A) : l <> [] -> rev l <> [].
Proof. destruct l; simpl; [|destruct (rev l)]; easy. Qed.

Lemma tally_whole reversed n more : tally short_positions 0 reversed = (n, []) -> reversed <> [] ->
  numeral (rev reversed ++ more) = Some (digits n more).
Proof.
  intros (read & m & -> & -> & ?)%tally_spells. rewrite app_nil_r, N.add_0_l, N.mul_1_r. intros.
  now apply spells_numeral, rev_nonempty.
Qed.

Lemma unsigned_token word n rest : numeral word = Some (n, rest) -> word_token word = [
  match rest with
  | [] => Natural n
  | "/"%byte :: rest => match numeral rest with Some (Npos d, []) => Fraction (Z.of_N n # d) | _ => Word (string_of_list_byte word) end
  | _ => Word (string_of_list_byte word)
  end].
Proof.
  intros found. unfold word_token, token_by.
  replace (match word with "-"%byte :: rest => (true, rest) | _ => (false, word) end) with (false, word).
  - rewrite found. now destruct word.
  - destruct word as [|[] ?]; reflexivity || discriminate.
Qed.

Lemma token_of_correct reversed : reversed <> [] -> word_token (rev reversed) = [token_of reversed].
Proof.
  intros nonempty. assert (any : word_token (rev reversed) = [any_token reversed]).
  { unfold any_token. rewrite fast_token, <- rev_alt. apply rev_nonempty in nonempty. now destruct (rev reversed). }
  unfold token_of. destruct (tally short_positions 0 reversed) as [d [|b [|c above]]] eqn:last; [|exact any|].
  - apply (tally_whole _ _ []) in last; [|easy]. rewrite app_nil_r in last. now rewrite (unsigned_token _ _ _ last).
  - destruct (Byte.eqb b _) eqn:slash; [|exact any]. destruct d as [|d]; [exact any|].
    destruct (tally short_positions 0 (c :: above)) as [n [|]] eqn:first; [|exact any].
    apply byte_dec_bl in slash as ->. apply tally_spells in last as (read & m & -> & value & spelled).
    rewrite N.add_0_l, N.mul_1_r in value. subst m.
    clear any nonempty. pose proof (tally_whole _ _ ("/"%byte :: rev read) first (not_eq_sym (@nil_cons _ _ _))) as whole.
    clear first.
    rewrite rev_app_distr. change (rev (?x :: c :: above)) with (rev (c :: above) ++ [x]). rewrite <- app_assoc.
    cbn [app]. rewrite (unsigned_token _ n ("/"%byte :: rev read) whole), <- (app_nil_r (rev read)), (spells_numeral _ _ _ spelled); [reflexivity|].
    intros empty. destruct spelled as [_ value]. rewrite empty in value. discriminate (value []).
Qed.
