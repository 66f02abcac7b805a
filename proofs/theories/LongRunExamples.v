(** The checker for long-run averages accepts and rejects what it should. *)

From Stormcert Require Import LongRunSoundness Examples.

Definition numbers (entries : list Q) (s : state) : Q := nth (N.to_nat s) entries 0.

Definition side_of (g h : list Q) (r : list N) : side :=
  {| gain := table (map Fin g); bias := numbers h; gain_rank := table (map Fin r) |}.

Definition both_sides (x : side) (r : list N) : long_run_certificate :=
  {| lower_side := x; upper_side := x; time_rank := table (map Fin r) |}.

(** * A periodic chain, in discrete and in continuous time *)

Definition swing : mdp := model [[go 1 1%N]; [go 0 0%N]].
Definition swinging (g h : Q) := both_sides (side_of [g; g] [h; 0] [0; 0]%N) [0; 0]%N.

Example swing_valid : check_long_run swing Dtmc Min (swinging (1 # 2) (1 # 2)) None = Valid.
Proof. reflexivity. Qed.

Example swing_too_high : check_long_run swing Dtmc Min (swinging (2 # 3) (1 # 3)) None = Rejected BadLower 1%N.
Proof. reflexivity. Qed.

Example swing_too_low : check_long_run swing Dtmc Min (swinging (1 # 3) (1 # 3)) None = Rejected BadUpper 0%N.
Proof. reflexivity. Qed.

Example ranks_cannot_hide_a_cycle :
  check_long_run swing Dtmc Min (both_sides (side_of [1; 1] [0; 0] [0; 1]%N) [0; 0]%N) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Definition slow_and_fast : timing := Ctmc (numbers [1; 3]).

Example ctmc_valid : check_long_run swing slow_and_fast Min (swinging (3 # 4) (1 # 4)) None = Valid.
Proof. reflexivity. Qed.

Example ctmc_counts_time_not_steps :
  check_long_run swing slow_and_fast Min (swinging (1 # 2) (1 # 2)) None = Rejected BadUpper 1%N.
Proof. reflexivity. Qed.

(** * Several end components *)

(** State 0 may stay for 1 a step, or take 9 once and end up, on a fair toss, with 0 or 4 a step. *)
Definition gamble : choice := {| reward := 9; successors := [(1%N, 1 # 2); (2%N, 1 # 2)] |}.
Definition career : mdp := model [[go 1 0%N; gamble]; [go 0 1%N]; [go 4 2%N]].
Definition worth (g : Q) := both_sides (side_of [g; 0; 4] [] [1; 0; 0]%N) [0; 0; 0]%N.

Example max_valid : check_long_run career Mdp Max (worth 2) None = Valid.
Proof. reflexivity. Qed.

Example min_valid : check_long_run career Mdp Min (worth 1) None = Valid.
Proof. reflexivity. Qed.

Example max_is_not_min : check_long_run career Mdp Max (worth 1) None = Rejected BadUpper 0%N.
Proof. reflexivity. Qed.

Example min_is_not_max : check_long_run career Mdp Min (worth 2) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Example witness_gambles : check_long_run career Mdp Max (worth 2) (Some (fun s => if s =? 0 then 1 else 0)%N) = Valid.
Proof. reflexivity. Qed.

Example witness_stays : check_long_run career Mdp Max (worth 2) (Some (fun _ => 0%N)) = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

(** The verdict pins the value: no lower bound is above 2, and no upper one below. *)
Theorem max_average_is_two q :
  (average_lower_bound career Mdp Max 0%N (Fin q) -> q <= 2) /\
  (average_upper_bound career Mdp Max 0%N (Fin q) -> 2 <= q).
Proof.
  destruct (long_run_sound _ _ _ _ _ max_valid) as (_ & bounds & _), (bounds 0%N eq_refl) as [low high].
  split; intros bound; [exact (averages_never_cross _ _ _ _ _ _ bound high)
                       | exact (averages_never_cross _ _ _ _ _ _ low bound)].
Qed.

(** * Markov automata *)

Example immediate_reward_valid :
  check_long_run swing (Automaton (numbers [0; 2])) Max
    (both_sides (side_of [2; 2] [1; 0] [0; 0]%N) [1; 0]%N) None = Valid.
Proof. reflexivity. Qed.

(** Idling at once and for ever meets the condition on the bias with any gain:
    only the time rank exposes it. *)
Example time_stands_still :
  check_long_run (model [[go 0 0%N]]) (Automaton (numbers [0])) Max
    (both_sides (side_of [7] [0] [0%N]) [0%N]) None = Rejected BadLower 0%N.
Proof. reflexivity. Qed.

Example bad_timings :
  Forall (fun clock => check_long_run career clock Max (worth 2) None = Rejected BadModel 0%N)
    [Dtmc; Ctmc (fun _ => 1); Automaton (fun _ => 1); Automaton (fun _ => -1)].
Proof. repeat constructor. Qed.
