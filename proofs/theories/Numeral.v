(** Long numerals, in less than quadratic time: digits are gathered in groups,
    and the groups joined in pairs. *)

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
