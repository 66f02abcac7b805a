(** Grammars over tokens, and what they derive.  The next token settles every
    alternative, so that a text has at most one meaning: [means_one]. *)

From Stormcert Require Export Tokens.

(** Messages say why a text is refused, and play no part in what one means. *)
Inductive phrase := Say (text : string) | Count (n : N) | Quote (t : token).
Definition message := list phrase.

Inductive grammar : Type -> Type :=
| Yield {A} (value : A) : grammar A
| Refuse {A} (why : message) : grammar A
| Token {A} (expected : message) (value : token -> option A) : grammar A
| Then {A B} (first : grammar A) (second : A -> grammar B) : grammar B
| Peek {A} (by_next : token -> grammar A) : grammar A
| While {A} (more : N -> token -> bool) (item : N -> grammar A) : grammar (list A).

Declare Scope grammar_scope.
Notation "x <- g ;; h" := (Then g (fun x => h)) (at level 61, g at next level, right associativity) : grammar_scope.
Notation "g ;; h" := (Then g (fun _ => h)) (at level 61, right associativity) : grammar_scope.

Definition next (text : list token) : token := hd EndOfFile text.

(** Items number [i], [i + 1] and so on, for as long as [more] holds of the number and the next token. *)
Fixpoint repeats {A} (more : N -> token -> bool) (item : N -> list token -> A -> list token -> Prop)
    (i : N) (text : list token) (values : list A) (rest : list token) : Prop :=
  match values with
  | [] => more i (next text) = false /\ rest = text
  | x :: values => more i (next text) = true /\
      exists between, item i text x between /\ repeats more item (N.succ i) between values rest
  end.

(** [derives g text x rest]: [text] is a phrase of [g] with the value [x], followed by [rest]. *)
Fixpoint derives {A} (g : grammar A) : list token -> A -> list token -> Prop :=
  match g with
  | Yield value => fun text x rest => x = value /\ rest = text
  | Refuse _ => fun _ _ _ => False
  | Token _ value => fun text x rest => exists t, text = t :: rest /\ value t = Some x
  | Then first second => fun text y rest =>
      exists x between, derives first text x between /\ derives (second x) between y rest
  | Peek by_next => fun text => derives (by_next (next text)) text
  | While more item => repeats more (fun i => derives (item i)) 0
  end.

(** All of these bytes are a phrase of [g] with the value [x]. *)
Definition means {A} (g : grammar A) (text : list byte) (x : A) : Prop := derives g (tokens text) x [].

Lemma derives_one {A} (g : grammar A) : forall text x rest y rest',
  derives g text x rest -> derives g text y rest' -> x = y /\ rest = rest'.
Proof.
  induction g as [| | |A B first IH second IH'| |A more item IH]; simpl; intros text x rest y rest'.
  - now intros [-> ->] [-> ->].
  - easy.
  - intros (? & -> & ?) (? & [= -> ->] & ?). split; congruence.
  - intros (a & ? & one & ?) (b & ? & other & ?). destruct (IH _ _ _ _ _ one other) as [-> ->]. eauto.
  - eauto.
  - generalize 0%N as i. revert text y. induction x as [|a x IHx]; intros text [|b y] i; simpl.
    + now intros [_ ->] [_ ->].
    + intros [] []. congruence.
    + intros [] []. congruence.
    + intros (_ & ? & one & ones) (_ & ? & other & others). destruct (IH _ _ _ _ _ _ one other) as [-> ->].
      now destruct (IHx _ _ _ ones others) as [-> ->].
Qed.

Theorem means_one {A} (g : grammar A) text x y : means g text x -> means g text y -> x = y.
Proof. intros one other. apply (derives_one g _ _ _ _ _ one other). Qed.
