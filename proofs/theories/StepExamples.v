(** The theorems on steps and CTL are not vacuous: the specification gives the
    values that one expects, and the checkers accept and reject. *)

From Stormcert Require Import StepSoundness CtlSoundness.

(** At 0, [quick] reaches the goal 2 or the trap 3 with equal odds.  [slow] goes
    to 1, from where each toss of a coin may reach the goal. *)
Definition quick : choice := {| reward := 1; successors := [(2%N, 1 # 2); (3%N, 1 # 2)] |}.
Definition slow : choice := {| reward := 0; successors := [(1%N, 1)] |}.
Definition toss : choice := {| reward := 1 # 3; successors := [(1%N, 1 # 3); (2%N, 2 # 3)] |}.

Definition errand : mdp := {|
  size := 4;
  choices s := match s with 0%N => [quick; slow] | 1%N => [toss] | _ => [self_loop s] end |}.

Definition goal (s : state) : bool := (s =? 2)%N.
Definition patient : strategy := fun _ s => certainly (last (choices errand s) slow).

(** * The specification, without the checker *)

Theorem values_of_a_strategy :
  reached_after anywhere goal patient 0 3 [] 0%N == 8 # 9 /\
  reached_after (fun s => (s =? 0)%N) goal patient 2 1 [] 0%N == 0 /\
  earned nowhere patient 3 [] 0%N == 4 # 9 /\
  observed (state_reward errand) patient 2 [] 0%N == 1 # 9.
Proof. now vm_compute. Qed.

Theorem one_minus_exactly x q : one_minus (exactly x) q <-> exactly (1 - x) q.
Proof. unfold one_minus, exactly. simpl. split; [intros (r & ? & ?) | exists x; split]; lra. Qed.

Theorem one_truth_value M every P s :
  has_truth_value M every P s true -> has_truth_value M every P s false -> False.
Proof. destruct every; [intros all (p & ? & fails) | intros (p & ? & ?) none; apply (none p)]; auto. Qed.

(** * Steps *)

Definition claiming (bits : N) (sweeps : list N) (s : state) (lower upper : Q) : step_certificate :=
  {| bits := bits; sweeps := sweeps; squaring := false; claims := [(s, Fin lower, Fin upper)]; inner := None |}.

Definition within (k : N) : step_query := StepUntil anywhere goal 0 (Fin k) false.

Example ties_are_accepted :
  check_steps errand Max (within 3) (claiming 0 [3%N] 0%N (8 # 9) (8 # 9)) None = Valid /\
  check_steps errand Min (StepUntil anywhere goal 0 (Fin 3%N) true) (claiming 0 [3%N] 0%N (1 # 9) (1 # 9)) None = Valid /\
  check_steps errand Max (StepUntil anywhere goal 1 (Fin 1%N) false) (claiming 0 [] 0%N (1 # 2) (1 # 2)) None = Valid /\
  check_steps errand Min (StepSum 3) (claiming 0 [3%N] 0%N (4 # 9) (4 # 9)) None = Valid /\
  check_steps errand Max (StepInstant 2) (claiming 0 [2%N] 0%N (1 # 9) (1 # 9)) None = Valid.
Proof. now vm_compute. Qed.

Example false_bounds_are_rejected :
  check_steps errand Max (within 3) (claiming 53 [3%N] 0%N (889 # 1000) 1) None = Rejected BadLower 0%N /\
  check_steps errand Max (within 3) (claiming 53 [3%N] 0%N 0 (888 # 1000)) None = Rejected BadUpper 0%N /\
  check_steps errand Max (within 4) (claiming 0 [3%N] 0%N (8 # 9) (8 # 9)) None = Rejected BadUpper 0%N.
Proof. now vm_compute. Qed.

Example few_sweeps_bound_many_steps :
  check_steps errand Max (within (10 ^ 12)) (claiming 53 [9%N] 0%N (999 # 1000) 1) None = Valid.
Proof. now vm_compute. Qed.

(** With one step left only [quick] can arrive, and with more [slow] is better. *)
Example a_schedule_is_held_to_the_bounds :
  let cert := claiming 0 [3%N] 0%N (8 # 9) (8 # 9) in
  let slow_from steps := Some {| usual _ := 0%N; changes := [(steps, 0, 1)%N] |} in
  check_steps errand Max (within 3) cert (slow_from 2%N) = Valid /\
  check_steps errand Max (within 3) cert (slow_from 4%N) = Rejected BadLower 0%N.
Proof. now vm_compute. Qed.

(** No strategy, however it randomises or remembers, does better than [patient]. *)
Theorem patience_is_best play : legal errand play -> reached anywhere goal play 3 [] 0%N <= 8 # 9.
Proof.
  intros is_legal. destruct (steps_sound _ _ _ _ _ (proj1 ties_are_accepted)) as (_ & bounds & _).
  destruct (bounds _ _ _ (or_introl eq_refl)) as (_ & _ & upper). apply Qnot_lt_le, (upper play is_legal).
Qed.

(** * CTL *)

Definition some_path_ranks (s : state) : extended N := match s with 0 | 1 => Fin 1 | 2 => Fin 0 | _ => Inf end%N.
Definition every_path_ranks (s : state) : extended N := if goal s then Fin 0%N else Inf.

Example ranks_decide_ctl :
  check_ctl errand false anywhere goal 0 Inf some_path_ranks (fun s => s <? 3)%N = Valid /\
  check_ctl errand false anywhere goal (10 ^ 12) (Fin (10 ^ 12)%N) some_path_ranks (fun s => s <? 3)%N = Valid /\
  check_ctl errand true anywhere goal 0 Inf every_path_ranks goal = Valid /\
  check_ctl errand true anywhere goal 0 Inf some_path_ranks (fun s => s <? 3)%N = Rejected BadLower 0%N /\
  check_ctl errand false anywhere goal 0 (Fin 0%N) some_path_ranks (fun s => s <? 3)%N = Rejected BadUpper 0%N.
Proof. now vm_compute. Qed.

(** The coin shows heads almost surely, but not on every path. *)
Theorem a_path_misses_the_goal : some_path errand 1%N (fun p => ~ until anywhere goal 0 Inf p).
Proof. now apply (proj2 (ctl_sound _ _ _ _ _ _ _ _ (proj1 (proj2 (proj2 ranks_decide_ctl)))) 1%N). Qed.
