(** What a bound on a long-run average means: the limit of the expected reward
    within a span of time, divided by that span. *)

From Stormcert Require Export Spec.

(** * Time *)

(** The type of a model, with each state's exit rate if time is continuous. *)
Inductive timing := Dtmc | Mdp | Ctmc (rate : state -> Q) | Automaton (rate : state -> Q).

(** A step from [s] lasts its mean time.  The rate 0 marks an immediate state,
    and [/ 0] is 0. *)
Definition duration (clock : timing) (s : state) : Q :=
  match clock with
  | Dtmc | Mdp => 1
  | Ctmc rate | Automaton rate => / rate s
  end.

(** The expected reward of those of the first [n] steps that end within [time]. *)
Fixpoint gathered (clock : timing) (play : strategy)
    (n : nat) (time : Q) (past : history) (s : state) : Q :=
  match n with
  | O => 0
  | S n => if Qle_bool (duration clock s) time
           then draw (play past s) (fun c =>
                  reward c + expect c (gathered clock play n (time - duration clock s) ((s, c) :: past)))
           else 0
  end.

(** The expected reward within [time], however many steps that takes.  In
    discrete time it is [earned nowhere] of that many steps. *)
Definition reward_within (clock : timing) (time : Q) : objective :=
  fun play s => supremum (fun n => gathered clock play n time [] s).

(** * Averages *)

Definition in_the_long_run (P : Q -> Prop) : Prop :=
  exists start, forall time, start <= time -> P time.

(** A strategy's average need not converge, so [x] bounds its lower limit from
    below, or its upper limit from above.  No average is infinite. *)
Definition average_at_least (clock : timing) (x : extended Q) (s : state) (play : strategy) : Prop :=
  match x with
  | Fin x => forall epsilon, 0 < epsilon -> in_the_long_run (fun time =>
               at_least (Fin ((x - epsilon) * time)) (reward_within clock time play s))
  | Inf => False
  end.

Definition average_at_most (clock : timing) (x : extended Q) (s : state) (play : strategy) : Prop :=
  match x with
  | Fin x => forall epsilon, 0 < epsilon -> in_the_long_run (fun time =>
               at_most (Fin ((x + epsilon) * time)) (reward_within clock time play s))
  | Inf => True
  end.

(** * Bounds on the optimal average *)

Definition average_lower_bound (M : mdp) (clock : timing) (d : direction)
    (s : state) (x : extended Q) : Prop :=
  match d with Min => every_strategy | Max => some_strategy end M (average_at_least clock x s).

Definition average_upper_bound (M : mdp) (clock : timing) (d : direction)
    (s : state) (x : extended Q) : Prop :=
  match d with Min => some_strategy | Max => every_strategy end M (average_at_most clock x s).
