(** What a bound on a Markov decision process means.  To know what the
    theorems on reachability and rewards claim, this is the only file of
    definitions one has to read. *)

From Coq Require Export List NArith QArith.
Export ListNotations.

Inductive extended (A : Type) := Fin (a : A) | Inf.
Arguments Fin {A} a.
Arguments Inf {A}.

(** * Models *)

Definition state := N.
Record choice := { reward : Q; successors : list (state * Q) }.

(** The states are [0 .. size - 1]. *)
Record mdp := { size : N; choices : state -> list choice }.
Definition is_state (M : mdp) (s : state) : Prop := (s < size M)%N.

Fixpoint weighted_sum {A} (weights : list (A * Q)) (f : A -> Q) : Q :=
  match weights with
  | [] => 0
  | (t, p) :: rest => p * f t + weighted_sum rest f
  end.

(** The mean of [f] over the successors of a choice. *)
Definition expect (c : choice) (f : state -> Q) : Q := weighted_sum (successors c) f.

Definition proper_choice (M : mdp) (c : choice) : Prop :=
  0 <= reward c /\
  expect c (fun _ => 1) == 1 /\
  forall t p, In (t, p) (successors c) -> is_state M t /\ 0 < p.

Definition well_formed (M : mdp) : Prop :=
  forall s, is_state M s ->
    choices M s <> [] /\ forall c, In c (choices M s) -> proper_choice M c.

(** * Strategies *)

(** The states visited so far, each with the choice taken there, latest first. *)
Definition history := list (state * choice).

(** A strategy sees the history and the current state, and draws a choice at
    random: it returns the choices that it may take, with their probabilities. *)
Definition lottery := list (choice * Q).
Definition strategy := history -> state -> lottery.

(** The mean of [f] over the choice that is drawn. *)
Definition draw (l : lottery) (f : choice -> Q) : Q := weighted_sum l f.

Definition legal (M : mdp) (play : strategy) : Prop :=
  forall past s, is_state M s ->
    draw (play past s) (fun _ => 1) == 1 /\
    forall c p, In (c, p) (play past s) -> In c (choices M s) /\ 0 < p.

Definition certainly (c : choice) : lottery := [(c, 1)].

(** The memoryless deterministic strategy that takes choice number [index s] at [s]. *)
Definition follows (M : mdp) (index : state -> N) (play : strategy) : Prop :=
  forall past s, is_state M s ->
    exists c, nth_error (choices M s) (N.to_nat (index s)) = Some c /\ play past s = certainly c.

(** * What happens within [n] steps *)

(** The probability of entering [target], through [allowed] states only. *)
Fixpoint reached (allowed target : state -> bool) (play : strategy)
    (n : nat) (past : history) (s : state) : Q :=
  if target s then 1 else
  match n with
  | O => 0
  | S n => if allowed s
           then draw (play past s) (fun c =>
                  expect c (reached allowed target play n ((s, c) :: past)))
           else 0
  end.

(** The expected reward gathered before entering [target]. *)
Fixpoint earned (target : state -> bool) (play : strategy)
    (n : nat) (past : history) (s : state) : Q :=
  if target s then 0 else
  match n with
  | O => 0
  | S n => draw (play past s) (fun c =>
             reward c + expect c (earned target play n ((s, c) :: past)))
  end.

Definition anywhere (_ : state) : bool := true.
Definition nowhere (_ : state) : bool := false.

(** * Values *)

(** A real number or infinity is given by the rationals strictly below it:
    read [v q] as "[q < v]". *)
Definition number := Q -> Prop.

Definition supremum (f : nat -> Q) : number := fun q => exists n, q < f n.

Definition at_least (x : extended Q) (v : number) : Prop :=
  match x with Fin x => forall q, q < x -> v q | Inf => forall q, v q end.

Definition at_most (x : extended Q) (v : number) : Prop :=
  match x with Fin x => ~ v x | Inf => True end.

(** The value of a strategy from a state. *)
Definition objective := strategy -> state -> number.

Definition probability (allowed target : state -> bool) : objective :=
  fun play s => supremum (fun n => reached allowed target play n [] s).

(** "rho": a path that misses the target is worth what it earns. *)
Definition reward_rho (target : state -> bool) : objective :=
  fun play s => supremum (fun n => earned target play n [] s).

(** "inf": the same if the target is reached almost surely; otherwise every
    rational is below the value, which is to say that it is infinite. *)
Definition reward_inf (target : state -> bool) : objective :=
  fun play s q =>
    at_least (Fin 1) (probability anywhere target play s) -> reward_rho target play s q.

(** * Bounds on the optimal value *)

Inductive direction := Min | Max.

Definition every_strategy (M : mdp) (P : strategy -> Prop) : Prop :=
  forall play, legal M play -> P play.

Definition some_strategy (M : mdp) (P : strategy -> Prop) : Prop :=
  exists play, legal M play /\ P play.

Definition lower_bound (M : mdp) (d : direction) (value : objective)
    (s : state) (x : extended Q) : Prop :=
  match d with Min => every_strategy | Max => some_strategy end
    M (fun play => at_least x (value play s)).

Definition upper_bound (M : mdp) (d : direction) (value : objective)
    (s : state) (x : extended Q) : Prop :=
  match d with Min => some_strategy | Max => every_strategy end
    M (fun play => at_most x (value play s)).
