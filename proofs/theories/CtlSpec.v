(** What a CTL formula means.  It speaks of the paths of the model's graph, even
    those of probability 0.  The other operators are duals of "until". *)

From Stormcert Require Export Spec.

Definition edge (M : mdp) (s t : state) : Prop :=
  exists c p, In c (choices M s) /\ In (t, p) (successors c).

Definition path := nat -> state.

Definition path_from (M : mdp) (s : state) (p : path) : Prop :=
  p O = s /\ forall i, edge M (p i) (p (S i)).

Definition not_after (last : extended N) (i : nat) : Prop :=
  match last with Fin k => (N.of_nat i <= k)%N | Inf => True end.

(** [allowed U[first, last] target].  [X b] is [true U[1, 1] b]. *)
Definition until (allowed target : state -> bool) (first : N) (last : extended N) (p : path) : Prop :=
  exists i, (first <= N.of_nat i)%N /\ not_after last i /\
    target (p i) = true /\ forall earlier, (earlier < i)%nat -> allowed (p earlier) = true.

Definition every_path (M : mdp) (s : state) (P : path -> Prop) : Prop :=
  forall p, path_from M s p -> P p.

Definition some_path (M : mdp) (s : state) (P : path -> Prop) : Prop :=
  exists p, path_from M s p /\ P p.

(** [A P] if [every], and else [E P], has the truth value [holds] at [s].  A
    false [A P] has a counterexample, which is more than its negation says in Coq. *)
Definition has_truth_value (M : mdp) (every : bool) (P : path -> Prop) (s : state) (holds : bool) : Prop :=
  if holds then (if every then every_path else some_path) M s P
  else (if every then some_path else every_path) M s (fun p => ~ P p).
