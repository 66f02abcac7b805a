(** A faster parser for the grammar of models.  It reads an ordinary line of a
    choice directly, and leaves all else, and every message, to [parse]. *)

From Stormcert Require Export Formats Parser.
From Coq Require Import Lia.

(** * Models repeat a few fractions millions of times: keep one copy of each *)

Definition common : list N := map N.of_nat (seq 0 101).

(** By denominator and numerator. *)
Definition copies : N -> N -> option Q :=
  vector (fun _ => None) (map (fun d => vector None (map (fun n =>
    match d with Npos d => Some (Z.of_N n # d) | N0 => None end) common)) common).

Definition shared (q : Q) : Q :=
  match copies (Npos (Qden q)) (Z.to_N (Qnum q)) with
  | Some copy => if (Qnum copy =? Qnum q)%Z && (QDen copy =? QDen q)%Z then copy else q
  | None => q
  end.

Lemma shared_same q : shared q = q.
Proof.
  unfold shared. destruct (copies _ _) as [copy|]; [|easy].
  destruct (Z.eqb_spec (Qnum copy) (Qnum q)), (Z.eqb_spec (QDen copy) (QDen q)); try easy.
  destruct copy, q; simpl in *. congruence.
Qed.

(** * The line of a choice *)

(** By far the commonest number, as a probability and as a reward. *)
Definition one : option Q := Some 1.

Definition number_of (t : token) : option Q :=
  match t with
  | Natural n => if (Z.of_N n =? 1)%Z then one else Some (shared (Z.of_N n # 1))
  | Fraction q => Some (shared q)
  | _ => None
  end.

Definition no_repeat (edges : list (state * Q)) : bool :=
  match edges with [_] => true | _ => distinct (heads edges) end.

(** The line from its next edge on. *)
Fixpoint rest_of_line (n : N) (reversed : list (state * Q)) (s : stream) : option (choice * stream) :=
  match s with
  | Item _ Open rest =>
      match rest tt with Item _ (Natural t) rest =>
      match rest tt with Item _ p rest =>
      match number_of p, rest tt with Some p, Item _ Close rest =>
        if below t n then rest_of_line n ((t, p) :: reversed) (rest tt) else None
      | _, _ => None end | _ => None end | _ => None end
  | Item _ r rest =>
      match number_of r, rest tt with
      | Some r, Item _ Newline rest =>
          let edges := rev_append reversed [] in
          let after := rest tt in
          if no_repeat edges && negb (is_gap (peek after)) then Some ({| reward := r; successors := edges |}, after) else None
      | _, _ => None
      end
  | Ended _ => None
  end.

Definition ordinary_line (n : N) (s : state) (i : N) (text : stream) : option (choice * stream) :=
  match text with Item _ (Natural s') rest =>
  match rest tt with Item _ (Natural i') rest =>
    if same s' s && same i' i then rest_of_line n [] (rest tt) else None
  | _ => None end | _ => None end.

Definition parse_choice (n : N) (s : state) (i : N) (text : stream) : parsed choice :=
  match ordinary_line n s i text with
  | Some (c, rest) => Parsed c rest
  | None => parse (choice_line n s i) text
  end.

Definition parse_rows (n : N) : stream -> parsed (list (list choice)) :=
  parse_list (fun s _ => below s n) (fun s text =>
    parse_list (fun i t => has_choice s i t) (fun i text => parse_choice n s i text) text).

Definition parse_model (text : stream) : parsed (mdp * timing) :=
  match parse model_header text with
  | Parsed (clock, n, most) text =>
      match parse_rows n text with
      | Parsed rows text => parse (model_of clock n most rows) text
      | Stuck line why => Stuck line why
      end
  | Stuck line why => Stuck line why
  end.

Definition read_model : file -> mdp * timing + N * message := read_by parse_model.

(** * It accepts only what the grammar derives *)

Lemma then_derives {A B} (first : grammar A) (second : A -> grammar B) text x between y rest :
  derives first text x between -> derives (second x) between y rest -> derives (Then first second) text y rest.
Proof. simpl. eauto. Qed.

Lemma token_derives {A B} expected value (second : A -> grammar B) t text x y rest :
  value t = Some x -> derives (second x) text y rest -> derives (Then (Token expected value) second) (t :: text) y rest.
Proof. simpl. eauto 6. Qed.

Lemma number_derives {B} (second : Q -> grammar B) t text q y rest :
  number_of t = Some q -> derives (second q) text y rest -> derives (Then rational second) (t :: text) y rest.
Proof.
  intros found. apply token_derives. destruct t; cbn [number_of] in found; rewrite ?shared_same in found; try easy.
  now destruct (Z.eqb_spec (Z.of_N n) 1) as [->|].
Qed.

Lemma no_repeat_distinct edges : no_repeat edges = distinct (heads edges).
Proof. now destruct edges as [|? []]. Qed.

Lemma rest_of_line_sound n : forall fuel s reversed c rest, (length (items s) < fuel)%nat ->
  rest_of_line n reversed s = Some (c, rest) ->
  exists edges r, successors c = rev reversed ++ edges /\ no_repeat (successors c) = true /\
    number_of r = Some (reward c) /\ is_gap (next (items rest)) = false /\
    forall i, repeats (fun _ => is_opening) (fun _ => derives (edge n)) i (items s) edges (r :: Newline :: items rest).
Proof.
  induction fuel as [|fuel IH]; [lia|]. intros [|line t later] reversed c rest short; [easy|].
  destruct (is_opening t) eqn:opens.
  - destruct t; try discriminate. cbn [rest_of_line items] in *.
    destruct (later tt) as [|? [t| | | | | | |] later1]; try discriminate. cbn [items] in *.
    destruct (later1 tt) as [|? p later2]; try discriminate. cbn [items] in *.
    destruct (number_of p) as [q|] eqn:number; try discriminate.
    destruct (later2 tt) as [|? [] later3]; try discriminate. cbn [items length] in *.
    destruct (below t n) eqn:inside; try discriminate.
    intros (edges & r & all & ? & ? & ? & more)%IH; [|lia]. exists ((t, q) :: edges), r.
    cbn [rev] in all. rewrite <- app_assoc in all. repeat split; try assumption. eexists. split; [|apply more].
    apply token_derives with tt; [easy|]. apply token_derives with t; [cbn [under]; now rewrite inside|].
    apply number_derives with q; [easy|]. now apply token_derives with tt.
  - intros accepted.
    assert (ending : match number_of t, later tt with
      | Some r, Item _ Newline rest =>
          if no_repeat (rev_append reversed []) && negb (is_gap (peek (rest tt)))
          then Some ({| reward := r; successors := rev_append reversed [] |}, rest tt) else None
      | _, _ => None end = Some (c, rest)) by (destruct t; exact accepted || discriminate).
    clear accepted short. cbn [items]. destruct (number_of t) as [r|] eqn:number; try discriminate.
    destruct (later tt) as [|? [] later1]; try discriminate.
    destruct (_ && _) eqn:fine; try discriminate. injection ending as <- <-.
    apply andb_prop in fine as [? no_gap%negb_true_iff]. rewrite peek_next in no_gap.
    exists [], t. repeat split; try assumption. apply rev_append_rev.
Qed.

Lemma parse_choice_sound n s i : parses (parse_choice n s i) (choice_line n s i).
Proof.
  intros text c rest. unfold parse_choice.
  destruct (ordinary_line n s i text) as [[c' rest']|] eqn:line; [intros [= -> ->] | apply parse_sound].
  destruct text as [|? [s'| | | | | | |] later]; try discriminate. cbn [ordinary_line items] in *.
  destruct (later tt) as [|? [i'| | | | | | |] later1]; try discriminate. cbn [items].
  destruct (same s' s) eqn:state, (same i' i) eqn:index; try discriminate.
  eapply rest_of_line_sound in line as (edges & r & all & apart & number & no_gap & listed); [|constructor].
  destruct c as [earned edges']. cbn [successors reward rev app] in *. subst edges'.
  apply token_derives with tt; [now rewrite state|]. apply token_derives with tt; [now rewrite index|].
  eapply then_derives; [apply listed|]. rewrite <- no_repeat_distinct, apart.
  eapply then_derives; [split; reflexivity|]. apply number_derives with earned; [easy|].
  apply then_derives with tt (items rest); [|easy]. apply token_derives with tt; [easy|].
  cbn [derives]. now rewrite no_gap.
Qed.

Lemma parse_rows_sound n : parses (parse_rows n) (model_rows n).
Proof. apply parse_list_sound. intros s. apply parse_list_sound. intros i. apply parse_choice_sound. Qed.

Theorem read_model_sound f M clock : read_model f = inl (M, clock) -> means model_file (contents f) (M, clock).
Proof.
  apply read_by_sound. intros text x rest. unfold parse_model.
  destruct (parse model_header text) as [[[? n] most] lines|] eqn:header; [|discriminate].
  destruct (parse_rows n lines) eqn:rows; [|discriminate]. intros ending.
  apply (then_derives _ _ _ _ _ _ _ (parse_sound _ _ _ _ header)).
  apply (then_derives _ _ _ _ _ _ _ (parse_rows_sound _ _ _ _ rows)), parse_sound, ending.
Qed.
