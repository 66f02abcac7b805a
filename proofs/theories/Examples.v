(** The checker accepts and rejects what it should, for each kind of certificate. *)

From Stormcert Require Import Soundness SpecFacts.

Definition table {A} (entries : list (extended A)) (s : state) := nth (N.to_nat s) entries Inf.
Definition rank_table (entries : list (extended N)) : ranks := table entries.
Definition go (cost : Q) (t : state) : choice := {| reward := cost; successors := [(t, 1)] |}.

Definition model (rows : list (list choice)) : mdp :=
  {| size := N.of_nat (length rows); choices s := nth (N.to_nat s) rows [] |}.

(** State 0 may idle for free or pay 3 to reach the goal, state 2.  State 1 may
    pay 1 for a die over the three states, or 5 to reach the goal. *)
Definition die : choice := {| reward := 1; successors := [(0%N, 1 # 3); (1%N, 1 # 3); (2%N, 1 # 3)] |}.
Definition M : mdp := model [[go 0 0%N; go 3 2%N]; [die; go 5 2%N]; [go 0 2%N]].
Definition goal (s : state) : bool := (s =? 2)%N.

Definition distance := rank_table [Fin 1; Fin 1; Fin 0]%N.
Definition leaving := rank_table [Inf; Fin 1; Fin 0]%N.
Definition trap := rank_table [Fin 0; Fin 1; Inf]%N.
Definition no_ranks : ranks := fun _ => Inf.
Definition ones : values := fun _ => Fin 1.

(** * Probabilities *)

Definition half := table [Fin 0; Fin (1 # 2); Fin 1].

Example Pmin_valid : check M Min goal (Probability anywhere half leaving half) None = Valid.
Proof. reflexivity. Qed.

Example Pmax_valid : check M Max goal (Probability anywhere ones distance ones) None = Valid.
Proof. reflexivity. Qed.

(** All ones is a fixed point for [Min] too: only the ranks expose it. *)
Example Pmin_spurious :
  check M Min goal (Probability anywhere ones distance ones) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Example Pmax_too_low :
  check M Max goal (Probability anywhere half leaving half) None = Rejected BadUpper 0%N.
Proof. reflexivity. Qed.

Definition only_one (s : state) : bool := (s =? 1)%N.
Definition blocked := table [Fin 0; Fin 1; Fin 1].

Example until_valid : check M Max goal (Probability only_one blocked leaving blocked) None = Valid.
Proof. reflexivity. Qed.

Example until_through_forbidden :
  check M Max goal (Probability only_one ones distance ones) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

(** The verdict pins the value: 1/2 is a lower bound, and nothing larger is. *)
Theorem Pmin_is_one_half q :
  lower_bound M Min (probability anywhere goal) 1%N (Fin q) <-> q <= 1 # 2.
Proof.
  destruct (proj2 (check_sound _ _ _ _ _ Pmin_valid) 1%N eq_refl) as [low high]. split.
  - intros bound. now destruct (bounds_never_cross _ _ _ _ _ (1 # 2) bound high) as (p & [= <-] & ?).
  - intros ? play is_legal p ?. apply (low play is_legal). lra.
Qed.

(** * Rewards *)

Definition least_cost := table [Fin 3; Fin 3; Fin 0].
Definition endless := table [Inf; Inf; Fin 0].
Definition idling := table [Fin 0; Fin (3 # 2); Fin 0].
Definition most_cost := table [Fin 3; Fin 5; Fin 0].

Example Rmin_inf_valid :
  check M Min goal (RewardInf least_cost no_ranks least_cost distance) None = Valid.
Proof. reflexivity. Qed.

Example Rmax_inf_valid :
  check M Max goal (RewardInf endless trap endless (rank_table [Inf; Inf; Fin 0%N])) None = Valid.
Proof. reflexivity. Qed.

Example Rmin_inf_cannot_idle :
  check M Min goal (RewardInf idling no_ranks idling distance) None = Rejected BadUpper 0%N.
Proof. reflexivity. Qed.

Example Rmin_inf_is_finite :
  check M Min goal (RewardInf endless trap endless no_ranks) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Definition pays := rank_table [Fin 0; Fin 0; Inf]%N.

Example Rmin_rho_valid :
  check M Min goal (RewardRho idling no_ranks (rank_table [Inf; Fin 0%N; Inf]) idling) None = Valid.
Proof. reflexivity. Qed.

Example Rmax_rho_valid : check M Max goal (RewardRho most_cost no_ranks pays most_cost) None = Valid.
Proof. reflexivity. Qed.

Example Rmin_rho_may_idle :
  check M Min goal (RewardRho least_cost no_ranks pays least_cost) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Example Rmax_rho_idling_earns_nothing :
  check M Max goal (RewardRho endless trap pays endless) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

(** * Ranks alone *)

Example Pmax_above_zero_valid : check M Max goal (AboveZero distance) None = Valid.
Proof. reflexivity. Qed.

Example Pmin_not_above_zero : check M Min goal (AboveZero distance) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Example Pmin_below_one_valid : check M Min goal (BelowOne trap) None = Valid.
Proof. reflexivity. Qed.

Example Pmax_not_below_one : check M Max goal (BelowOne trap) None = Rejected BadUpper 0%N.
Proof. reflexivity. Qed.

(** * Randomised strategies *)

(** State 0 leads to a trap or to the goal, so a deterministic strategy has the value 0 or 1. *)
Definition fork : mdp := model [[go 0 1%N; go 0 2%N]; [go 0 1%N]; [go 0 2%N]].

Definition undecided : strategy := fun _ s =>
  if (s =? 0)%N then [(go 0 1%N, 2 # 3); (go 0 2%N, 1 # 3)] else certainly (go 0 s).

Theorem randomising_is_legal : legal fork undecided.
Proof.
  intros past s inside. assert (s = 0 \/ s = 1 \/ s = 2)%N as [-> | [-> | ->]]
    by (cbv [is_state] in inside; simpl in inside; lia);
    (split; [reflexivity|]); simpl; intros c p; intuition (try congruence);
    match goal with H : (_, _) = _ |- _ => injection H as <- <- end; auto; reflexivity.
Qed.

Theorem randomising_has_its_own_value q : probability anywhere goal undecided 0%N q <-> q < 1 # 3.
Proof.
  assert (trapped : forall n past, reached anywhere goal undecided n past 1%N == 0).
  { induction n as [|n IH]; intros past; [easy|]. cbn. rewrite IH. ring. }
  assert (value : forall n, reached anywhere goal undecided (S n) [] 0%N == 1 # 3).
  { intros n. cbn. rewrite trapped, reached_target by easy. ring. }
  split; [intros [[|n] below] | intros ?; exists 1%nat]; rewrite ?value in *; [cbn in below|..]; lra.
Qed.

(** * Witnesses and models *)

Definition surely := Probability anywhere ones distance ones.

Example witness_valid : check M Max goal surely (Some (fun s => if goal s then 0 else 1)%N) = Valid.
Proof. reflexivity. Qed.

Example witness_idles : check M Max goal surely (Some (fun _ => 0%N)) = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Example witness_out_of_range : check M Max goal surely (Some (fun _ => 1%N)) = Rejected BadWitness 2%N.
Proof. reflexivity. Qed.

Example bad_models :
  Forall (fun cs => check (model [cs]) Max goal (AboveZero no_ranks) None = Rejected BadModel 0%N)
    [ []; [go 0 1%N]; [go (-1) 0%N];
      [{| reward := 0; successors := [(0%N, 1 # 2)] |}];
      [{| reward := 0; successors := [(0%N, 2); (0%N, -1)] |}] ].
Proof. repeat constructor. Qed.
