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

(** A strategy's average need not converge.  [q] is below its lower limit if
    from some time on it exceeds [q + epsilon], and below its upper limit if it
    does so again and again. *)
Definition average_liminf (clock : timing) : objective :=
  fun play s q => exists epsilon, 0 < epsilon /\
    exists start, forall time, start <= time -> reward_within clock time play s ((q + epsilon) * time).

Definition average_limsup (clock : timing) : objective :=
  fun play s q => exists epsilon, 0 < epsilon /\
    forall start, exists time, start <= time /\ reward_within clock time play s ((q + epsilon) * time).
