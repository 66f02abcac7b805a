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

Definition line_after (t : token) (line : N) : N := match t with Newline => N.succ line | _ => line end.

(** One block: between words, in a word, and in a comment. *)
Fixpoint between (resume : N -> place -> stream) (line : N) (bytes : list byte) : stream :=
  match bytes with
  | [] => resume line (InWord [])
  | b :: rest =>
      match role_of b with
      | Letter => in_word resume line [b] rest
      | Blank => between resume line rest
      | Mark t => Item line t (fun _ => between resume (line_after t line) rest)
      | Hash => in_comment resume line rest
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

Lemma block_correct resume later : (forall line p, items (resume line p) = tokens_from p later) ->
  forall bytes, let wanted word := split (rev word) (bytes ++ later) in
  (forall line, items (between resume line bytes) = wanted []) /\
  (forall line word, word <> [] -> items (in_word resume line word bytes) = wanted word) /\
  (forall line, items (in_comment resume line bytes) = comment (bytes ++ later)).
Proof.
  intros resumed. cbv beta zeta. induction bytes as [|b rest (blanks & words & comments)];
    repeat split; intros; try apply resumed; cbn [between in_word in_comment app split comment].
  - destruct (role_of b); cbn [items]; now rewrite ?blanks, ?words, ?comments.
  - rewrite token_of_correct by easy. destruct (role_of b); cbn [items]; now rewrite ?blanks, ?words, ?comments.
  - destruct (Byte.eqb _ _); cbn [items]; now rewrite ?blanks.
Qed.

Lemma lex_from_correct f : forall line p, items (lex_from f line p) = tokens_from p (contents f).
Proof.
  induction f as [|bytes rest IH]; intros line p.
  - destruct p as [[|b word]|]; try easy. symmetry. now apply token_of_correct.
  - destruct (block_correct (fun line p => lex_from (rest tt) line p) _ (IH tt) bytes) as (blanks & words & comments).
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
