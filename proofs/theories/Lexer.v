(** The tokens of a file, one at a time and in constant stack. *)

From Stormcert Require Export Tokens.
From Stormcert Require Import Numeral.

(** A file comes in blocks, so that its bytes are never all in one list. *)
Inductive file := NoBlock | Block (bytes : list byte) (rest : unit -> file).

Fixpoint contents (f : file) : list byte :=
  match f with NoBlock => [] | Block bytes rest => bytes ++ contents (rest tt) end.

Inductive stream := Ended (line : N) | Item (line : N) (t : token) (rest : unit -> stream).

Fixpoint items (s : stream) : list token :=
  match s with Ended _ => [] | Item _ t rest => t :: items (rest tt) end.

(** Where a block ends: in a word, whose bytes are kept latest first, or in a comment. *)
Inductive place := InWord (reversed : list byte) | InComment.

Definition token_of (reversed : list byte) : token := token_by fast_numeral (rev_append reversed []).

Definition line_after (t : token) (line : N) : N := match t with Newline => N.succ line | _ => line end.

Definition fraction (n d : N) (word : list byte) : token :=
  match d with Npos d => Fraction (Z.of_N n # d) | N0 => token_of word end.

(** One block.  [in_word] alone would do; the other functions are short cuts for
    numbers, which they work out on the way for as long as there is [room]. *)
Fixpoint between (resume : N -> place -> stream) (line : N) (bytes : list byte) : stream :=
  match bytes with
  | [] => resume line (InWord [])
  | b :: rest =>
      if is_digit b then in_natural resume line word_digits (worth b) [b] rest else
      match role_of b with
      | Letter => in_word resume line [b] rest
      | Blank => between resume line rest
      | Mark t => Item line t (fun _ => between resume (line_after t line) rest)
      | Hash => in_comment resume line rest
      end
  end
with in_natural (resume : N -> place -> stream) (line : N) (room : nat) (n : N) (word bytes : list byte) : stream :=
  match bytes with
  | [] => resume line (InWord word)
  | b :: rest =>
      if is_digit b then
        match room with
        | S room => in_natural resume line room (ten * n + worth b) (b :: word) rest
        | O => in_word resume line (b :: word) rest
        end
      else match role_of b with
      | Letter => if Byte.eqb b "/" then in_fraction resume line word_digits n 0 (b :: word) rest
                  else in_word resume line (b :: word) rest
      | Blank => Item line (Natural n) (fun _ => between resume line rest)
      | Mark t => Item line (Natural n) (fun _ => Item line t (fun _ => between resume (line_after t line) rest))
      | Hash => Item line (Natural n) (fun _ => in_comment resume line rest)
      end
  end
with in_fraction (resume : N -> place -> stream) (line : N) (room : nat) (n d : N) (word bytes : list byte) : stream :=
  match bytes with
  | [] => resume line (InWord word)
  | b :: rest =>
      if is_digit b then
        match room with
        | S room => in_fraction resume line room n (ten * d + worth b) (b :: word) rest
        | O => in_word resume line (b :: word) rest
        end
      else match role_of b with
      | Letter => in_word resume line (b :: word) rest
      | Blank => Item line (fraction n d word) (fun _ => between resume line rest)
      | Mark t => Item line (fraction n d word) (fun _ => Item line t (fun _ => between resume (line_after t line) rest))
      | Hash => Item line (fraction n d word) (fun _ => in_comment resume line rest)
      end
  end
with in_word (resume : N -> place -> stream) (line : N) (word bytes : list byte) : stream :=
  match bytes with
  | [] => resume line (InWord word)
  | b :: rest =>
      match role_of b with
      | Letter => in_word resume line (b :: word) rest
      | Blank => Item line (token_of word) (fun _ => between resume line rest)
      | Mark t => Item line (token_of word) (fun _ => Item line t (fun _ => between resume (line_after t line) rest))
      | Hash => Item line (token_of word) (fun _ => in_comment resume line rest)
      end
  end
with in_comment (resume : N -> place -> stream) (line : N) (bytes : list byte) : stream :=
  match bytes with
  | [] => resume line InComment
  | b :: rest =>
      if Byte.eqb b "010" then Item line Comment (fun _ => between resume (N.succ line) rest)
      else in_comment resume line rest
  end.

Fixpoint lex_from (f : file) (line : N) (at_start : place) : stream :=
  match f, at_start with
  | Block bytes rest, InWord [] => between (fun line p => lex_from (rest tt) line p) line bytes
  | Block bytes rest, InWord word => in_word (fun line p => lex_from (rest tt) line p) line word bytes
  | Block bytes rest, InComment => in_comment (fun line p => lex_from (rest tt) line p) line bytes
  | NoBlock, InWord [] => Ended line
  | NoBlock, InWord word => Item line (token_of word) (fun _ => Ended line)
  | NoBlock, InComment => Item line (Word "#") (fun _ => Ended line)
  end.

Fixpoint first_byte (f : file) : option (byte * file) :=
  match f with
  | NoBlock => None
  | Block [] rest => first_byte (rest tt)
  | Block (b :: bytes) rest => Some (b, Block bytes rest)
  end.

Definition without_mark (f : file) : file :=
  match first_byte f with Some (a, rest) =>
  match first_byte rest with Some (b, rest) =>
  match first_byte rest with Some (c, rest) => if is_byte_order_mark a b c then rest else f
  | None => f end | None => f end | None => f end.

Definition lex (f : file) : stream := lex_from (without_mark f) 1 (InWord []).

Definition tokens_from (p : place) (text : list byte) : list token :=
  match p with InWord word => split (rev word) text | InComment => comment text end.

Lemma word_token_rev word : word <> [] -> word_token (rev word) = [token_of word].
Proof. unfold token_of. rewrite fast_token, <- rev_alt. destruct word; simpl; [|destruct (rev word)]; easy. Qed.

(** What the short cuts know of the word so far. *)
Definition natural_so_far (n : N) (word : list byte) : Prop :=
  forall more, numeral (rev word ++ more) = Some (digits n more).

Definition fraction_so_far (n d : N) (word : list byte) : Prop := exists after,
  forall more, numeral (rev word ++ more) = Some (n, "/"%byte :: after ++ more) /\ digits 0 (after ++ more) = digits d more.

Lemma digits_digit n b more : is_digit b = true -> digits n (b :: more) = digits (ten * n + worth b) more.
Proof. intros found. cbn [digits]. now rewrite digit_worth, found. Qed.

Lemma natural_first b : is_digit b = true -> natural_so_far (worth b) [b].
Proof. intros found more. cbn [rev app numeral]. now rewrite digits_digit, digit_worth, found. Qed.

Lemma natural_next n b word : is_digit b = true -> natural_so_far n word -> natural_so_far (ten * n + worth b) (b :: word).
Proof. intros found known more. cbn [rev]. rewrite <- app_assoc, known. f_equal. now apply digits_digit. Qed.

Lemma fraction_first n word : natural_so_far n word -> fraction_so_far n 0 ("/"%byte :: word).
Proof. intros known. exists []. intros more. cbn [rev]. now rewrite <- app_assoc, known. Qed.

Lemma fraction_next n d b word : is_digit b = true -> fraction_so_far n d word ->
  fraction_so_far n (ten * d + worth b) (b :: word).
Proof.
  intros found [after known]. exists (after ++ [b]). intros more. cbn [rev]. rewrite <- !app_assoc.
  destruct (known ([b] ++ more)) as [-> ->]. split; [easy | now apply digits_digit].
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

Lemma natural_token n word : natural_so_far n word -> word_token (rev word) = [Natural n].
Proof. intros known. specialize (known []). rewrite app_nil_r in known. now rewrite (unsigned_token _ _ _ known). Qed.

Lemma fraction_token n d word : fraction_so_far n d word -> word_token (rev word) = [fraction n d word].
Proof.
  intros [after known]. destruct (known []) as [whole denominator]. rewrite !app_nil_r in *.
  destruct d as [|d]; [apply word_token_rev; now intros ->|].
  rewrite (unsigned_token _ _ _ whole). unfold numeral. rewrite denominator.
  destruct after as [|b ?]; [easy|]. cbn [digits] in denominator. now destruct (digit b).
Qed.

Lemma digit_letter b : is_digit b = true -> role_of b = Letter.
Proof. destruct b; reflexivity || discriminate. Qed.

Lemma block_correct resume later : (forall line p, items (resume line p) = tokens_from p later) ->
  forall bytes, let wanted word := split (rev word) (bytes ++ later) in
  (forall line, items (between resume line bytes) = wanted []) /\
  (forall line room n word, natural_so_far n word -> items (in_natural resume line room n word bytes) = wanted word) /\
  (forall line room n d word, fraction_so_far n d word -> items (in_fraction resume line room n d word bytes) = wanted word) /\
  (forall line word, word <> [] -> items (in_word resume line word bytes) = wanted word) /\
  (forall line, items (in_comment resume line bytes) = comment (bytes ++ later)).
Proof.
  intros resumed. cbv beta zeta. induction bytes as [|b rest (blanks & naturals & fractions & words & comments)];
    repeat split; intros; try apply resumed;
    cbn [between in_natural in_fraction in_word in_comment app split comment].
  - destruct (is_digit b) eqn:found; [now rewrite digit_letter, naturals by auto using natural_first|].
    destruct (role_of b); cbn [items]; now rewrite ?blanks, ?words, ?comments.
  - destruct (is_digit b) eqn:found.
    { rewrite digit_letter by easy. destruct room; [now apply words | now apply naturals, natural_next]. }
    rewrite (natural_token n) by easy. destruct (role_of b); cbn [items]; rewrite ?blanks, ?comments; try easy.
    destruct (Byte.eqb b _) eqn:slash; [|now apply words].
    apply byte_dec_bl in slash as ->. now apply fractions, fraction_first.
  - destruct (is_digit b) eqn:found.
    { rewrite digit_letter by easy. destruct room; [now apply words | now apply fractions, fraction_next]. }
    rewrite (fraction_token n d) by easy. destruct (role_of b); cbn [items]; now rewrite ?blanks, ?words, ?comments.
  - rewrite word_token_rev by easy. destruct (role_of b); cbn [items]; now rewrite ?blanks, ?words, ?comments.
  - destruct (Byte.eqb _ _); cbn [items]; now rewrite ?blanks.
Qed.

Lemma lex_from_correct f : forall line p, items (lex_from f line p) = tokens_from p (contents f).
Proof.
  induction f as [|bytes rest IH]; intros line p.
  - destruct p as [[|b word]|]; try easy. symmetry. now apply word_token_rev.
  - destruct (block_correct (fun line p => lex_from (rest tt) line p) _ (IH tt) bytes) as (blanks & _ & _ & words & comments).
    destruct p as [[|b word]|]; [apply blanks | now apply words | apply comments].
Qed.

Lemma first_byte_contents f : contents f = match first_byte f with Some (b, rest) => b :: contents rest | None => [] end.
Proof. induction f as [|[|b bytes] rest IH]; simpl; auto. Qed.

Theorem lex_correct f : items (lex f) = tokens (contents f).
Proof.
  unfold lex, tokens, without_mark. rewrite lex_from_correct. cbn [tokens_from rev]. f_equal.
  rewrite (first_byte_contents f) at 1. destruct (first_byte f) as [[a second]|]; [|easy].
  rewrite (first_byte_contents second). destruct (first_byte second) as [[b third]|]; [|easy].
  rewrite (first_byte_contents third). destruct (first_byte third) as [[c rest]|]; [|easy].
  now destruct (is_byte_order_mark a b c).
Qed.
