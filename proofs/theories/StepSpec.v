(** What a bound over a number of steps means.  It continues [Spec]. *)

From Stormcert Require Export Spec.

(** * What happens within a number of steps *)

(** The probability of staying in [allowed] for [j] steps, and then entering
    [target] within [n] more: [allowed U[j, j + n] target]. *)
Fixpoint reached_after (allowed target : state -> bool) (play : strategy)
    (j n : nat) (past : history) (s : state) : Q :=
  match j with
  | O => reached allowed target play n past s
  | S j => if allowed s
           then draw (play past s) (fun c =>
                  expect c (reached_after allowed target play j n ((s, c) :: past)))
           else 0
  end.

(** The mean of [f] at the state that is entered by step [n]. *)
Fixpoint observed (f : state -> Q) (play : strategy) (n : nat) (past : history) (s : state) : Q :=
  match n with
  | O => f s
  | S n => draw (play past s) (fun c => expect c (observed f play n ((s, c) :: past)))
  end.

(** A model keeps a state's own reward in its first choice. *)
Definition state_reward (M : mdp) (s : state) : Q :=
  match choices M s with c :: _ => reward c | [] => 0 end.

(** * Values *)

Inductive step_query :=
| StepUntil (allowed target : state -> bool) (first : N) (last : extended N) (negated : bool)
    (** [allowed U[first, last] target], or its negation.  [X b] is [true U[1, 1] b]. *)
| StepSum (k : N)      (** [C<=k] *)
| StepInstant (k : N). (** [I=k] *)

Definition exactly (x : Q) : number := fun q => q < x.

Definition one_minus (v : number) : number := fun q => exists r, at_most (Fin r) v /\ q < 1 - r.

Definition until_probability allowed target (first : N) (last : extended N) : objective :=
  fun play s =>
    let within n := reached_after allowed target play (N.to_nat first) n [] s in
    match last with
    | Fin last => exactly (within (N.to_nat (last - first)))
    | Inf => supremum within
    end.

Definition step_value (M : mdp) (query : step_query) : objective := fun play s =>
  match query with
  | StepUntil allowed target first last negated =>
      let v := until_probability allowed target first last play s in
      if negated then one_minus v else v
  | StepSum k => exactly (earned nowhere play (N.to_nat k) [] s)
  | StepInstant k => exactly (observed (state_reward M) play (N.to_nat k) [] s)
  end.

(** * Strategies that count the steps *)

(** A change [(left, s, i)]: with [left] or more steps left, [s] takes choice number [i]. *)
Definition change : Type := N * state * N.
Record schedule := { usual : state -> N; changes : list change }.

(** A later change overrides an earlier one. *)
Definition scheduled (plan : schedule) (left : N) (s : state) : N :=
  fold_left (fun so_far '(from, t, i) => if ((from <=? left) && (t =? s))%N%bool then i else so_far)
    (changes plan) (usual plan s).

(** Steps are counted down to the window's end or, if it has none, to its start. *)
Definition horizon (query : step_query) : N :=
  match query with
  | StepUntil _ _ _ (Fin k) _ | StepUntil _ _ k Inf _ | StepSum k | StepInstant k => k
  end.

Definition keeps_to (M : mdp) (plan : schedule) (steps : N) (play : strategy) : Prop :=
  forall past s, is_state M s -> exists c,
    nth_error (choices M s) (N.to_nat (scheduled plan (steps - N.of_nat (length past)) s)) = Some c /\
    play past s = certainly c.
