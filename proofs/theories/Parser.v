(** One parser for every grammar.  Its stack does not grow with the file. *)

From Stormcert Require Export Grammar Lexer.

Inductive parsed (A : Type) := Parsed (value : A) (rest : stream) | Stuck (line : N) (why : message).
Arguments Parsed {A}.
Arguments Stuck {A}.

Definition peek (s : stream) : token := match s with Ended _ => EndOfFile | Item _ t _ => t end.
Definition line_of (s : stream) : N := match s with Ended line | Item line _ _ => line end.

Definition unexpected (expected : message) (found : token) : message :=
  Say "expected" :: expected ++ [Say "but found"; Quote found].

Inductive progress (A : Type) := Going (i : N) (reversed : list A) (rest : stream) | Stopped (result : parsed (list A)).
Arguments Going {A}.
Arguments Stopped {A}.

(** Reads up to [2 ^ depth - 1] items. *)
Fixpoint loop {A} (more : N -> token -> bool) (item : N -> stream -> parsed A)
    (depth : nat) (i : N) (reversed : list A) (s : stream) : progress A :=
  match depth with
  | O => Going i reversed s
  | S depth =>
      if more i (peek s) then
        match item i s with
        | Parsed x s =>
            match loop more item depth (N.succ i) (x :: reversed) s with
            | Going i reversed s => loop more item depth i reversed s
            | stopped => stopped
            end
        | Stuck line why => Stopped (Stuck line why)
        end
      else Stopped (Parsed (rev_append reversed []) s)
  end.

Definition parse_list {A} (more : N -> token -> bool) (item : N -> stream -> parsed A) (s : stream) : parsed (list A) :=
  match loop more item 64 0 [] s with
  | Stopped result => result
  | Going _ _ s => Stuck (line_of s) [Say "a list is too long"]
  end.

Fixpoint parse {A} (g : grammar A) (s : stream) : parsed A :=
  match g with
  | Yield value => Parsed value s
  | Refuse why => Stuck (line_of s) why
  | Token expected value =>
      match s with
      | Item line t rest =>
          match value t with Some x => Parsed x (rest tt) | None => Stuck line (unexpected expected t) end
      | Ended line => Stuck line (unexpected expected EndOfFile)
      end
  | Then first second =>
      match parse first s with Parsed x s => parse (second x) s | Stuck line why => Stuck line why end
  | Peek by_next => parse (by_next (peek s)) s
  | While more item => parse_list more (fun i s => parse (item i) s) s
  end.

(** A whole file: its value, or the line at fault and why. *)
Definition read_by {A} (parser : stream -> parsed A) (f : file) : A + N * message :=
  match parser (lex f) with
  | Parsed x (Ended _) => inl x
  | Parsed _ (Item line t _) => inr (line, unexpected [Quote EndOfFile] t)
  | Stuck line why => inr (line, why)
  end.

Definition read {A} (g : grammar A) : file -> A + N * message := read_by (parse g).

(** What a parser accepts, the grammar derives. *)
Definition parses {A} (parser : stream -> parsed A) (g : grammar A) : Prop :=
  forall s x rest, parser s = Parsed x rest -> derives g (items s) x (items rest).

Lemma peek_next s : peek s = next (items s).
Proof. now destruct s. Qed.

Lemma loop_sound {A} more (item : N -> stream -> parsed A)
    (phrase : N -> list token -> A -> list token -> Prop) :
  (forall i s x rest, item i s = Parsed x rest -> phrase i (items s) x (items rest)) ->
  forall depth i reversed s,
  let completes i reversed s all rest :=
    exists values, all = rev reversed ++ values /\ repeats more phrase i (items s) values (items rest) in
  match loop more item depth i reversed s with
  | Going i' reversed' s' => forall all rest, completes i' reversed' s' all rest -> completes i reversed s all rest
  | Stopped (Parsed all rest) => completes i reversed s all rest
  | Stopped (Stuck _ _) => True
  end.
Proof.
  intros item_sound. induction depth as [|depth IH]; intros i reversed s completes; [easy|].
  cbn [loop]. rewrite peek_next. destruct (more _ _) eqn:goes_on; [|exists []; now rewrite rev_append_rev].
  destruct (item i s) as [x s'|] eqn:first; [|easy].
  assert (step : forall all rest, completes (N.succ i) (x :: reversed) s' all rest -> completes i reversed s all rest).
  { intros all rest (values & -> & ?). exists (x :: values). simpl. rewrite <- app_assoc. eauto 6. }
  subst completes. cbv beta zeta in *.
  generalize (IH (N.succ i) (x :: reversed) s'). destruct (loop _ _ _ _ _ _) as [j seen s''|[]]; [|apply step|easy].
  generalize (IH j seen s''). destruct (loop _ _ _ _ _ _) as [|[]]; intros second first_half; [intros| |easy];
    apply step, first_half, second; assumption.
Qed.

Lemma parse_list_sound {A} more parser (item : N -> grammar A) :
  (forall i, parses (parser i) (item i)) -> parses (parse_list more parser) (While more item).
Proof.
  intros item_sound s x rest. unfold parse_list.
  generalize (loop_sound more parser (fun i => derives (item i)) item_sound 64 0%N [] s).
  destruct (loop _ _ _ _ _ _); [easy|]. intros sound ->. now destruct sound as (? & -> & ?).
Qed.

Lemma parse_sound {A} (g : grammar A) : parses (parse g) g.
Proof.
  induction g as [| |A ? value|A B first IH second IH'|A ? IH|A more item IH]; [..|now apply parse_list_sound];
    unfold parses in *; cbn [parse derives]; intros s x rest.
  - now intros [= <- <-].
  - easy.
  - destruct s as [|line t later]; [easy|]. destruct (value t) eqn:?; [|easy]. intros [= <- <-]. simpl. eauto.
  - destruct (parse first s) eqn:?; [eauto 6 | easy].
  - rewrite peek_next. auto.
Qed.

Lemma read_by_sound {A} parser (g : grammar A) f x : parses parser g -> read_by parser f = inl x -> means g (contents f) x.
Proof.
  unfold read_by, means. rewrite <- lex_correct. intros sound.
  destruct (parser (lex f)) as [y []|] eqn:done; try easy. intros [= <-]. apply (sound _ _ _ done).
Qed.

Theorem read_sound {A} (g : grammar A) f x : read g f = inl x -> means g (contents f) x.
Proof. apply read_by_sound, parse_sound. Qed.
