(** The probability that an automaton accepts the path, and that a target is reached within bounds on
    rewards.  It continues [Spec].  Each is a limit of probabilities of finite paths. *)

From Coq Require Export Bool.
From Stormcert Require Export Spec.

(** * Finite paths, and limits *)

(** The mean of [f], of the history and the state, after [n] more steps. *)
Fixpoint after (play : strategy) (n : nat) (f : history -> state -> Q) (past : history) (s : state) : Q :=
  match n with
  | O => f past s
  | S n => draw (play past s) (fun c => expect c (after play n f ((s, c) :: past)))
  end.

Definition indicator (b : bool) : Q := if b then 1 else 0.

(** The probability that the first [n] steps from [s] are in the [event]. *)
Definition chance (play : strategy) (s : state) (n : nat) (event : history -> bool) : Q :=
  after play n (fun past _ => indicator (event past)) [] s.

(** [P] holds of all large numbers.  Classically the two negations cancel.  They are here because no
    axiom is used, and how late a strategy settles cannot be computed. *)
Definition finally (P : nat -> Prop) : Prop := ~ ~ exists start, forall n, (start <= n)%nat -> P n.

Definition limit (f : nat -> Q) : number := fun q => exists r, q < r /\ finally (fun n => r <= f n).

(** The limit over [m] of the limit over [n]. *)
Definition double_limit (f : nat -> nat -> Q) : number :=
  fun q => exists r, q < r /\ finally (fun m => finally (fun n => r <= f m n)).

(** * Parity *)

(** The greatest priority from step [m] on.  As the path and then [m] grow, it becomes the greatest
    that is seen infinitely often. *)
Fixpoint greatest (priority : history -> state -> N) (m : nat) (path : history) : N :=
  match path with
  | [] => 0
  | (s, _) :: past => if (length past <? m)%nat then 0 else N.max (priority past s) (greatest priority m past)
  end.

(** The probability that the greatest priority seen infinitely often is even. *)
Definition parity (priority : history -> state -> N) : objective :=
  fun play s => double_limit (fun m n => chance play s n (fun path => N.even (greatest priority m path))).

(** A deterministic automaton starts in its state 0, and reads a letter of each state on the path, the first too. *)
Record automaton := { letter : state -> N; move : N -> N -> N; priority_of : N -> N }.

Fixpoint run (A : automaton) (path : history) : N :=
  match path with [] => 0 | (s, _) :: past => move A (run A past) (letter A s) end.

Definition acceptance (A : automaton) : objective := parity (fun past s => priority_of A (move A (run A past) (letter A s))).

(** * Bounds on rewards *)

(** What a path has spent must be from [least] to [most]. *)
Record budget := { cost : choice -> N; least : N; most : extended N }.

Fixpoint spent (b : budget) (past : history) : N :=
  match past with [] => 0 | (_, c) :: past => spent b past + cost b c end.

Definition exceeds (b : budget) (amount : N) : bool := match most b with Fin k => (k <? amount)%N | Inf => false end.
Definition affords (b : budget) (amount : N) : bool := (least b <=? amount)%N && negb (exceeds b amount).

(** Some state of the path is a target, follows [allowed] states only, and is entered within every budget. *)
Fixpoint arrives (allowed target : state -> bool) (budgets : list budget) (path : history) : bool :=
  match path with
  | [] => false
  | (s, _) :: past =>
      arrives allowed target budgets past
      || target s && forallb (fun step => allowed (fst step)) past && forallb (fun b => affords b (spent b past)) budgets
  end.

Definition within_budgets allowed target budgets (negated : bool) : objective :=
  fun play s => limit (fun n => chance play s n (fun path => xorb negated (arrives allowed target budgets path))).
