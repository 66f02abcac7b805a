(** The executable checker for long-run averages: the rule of gain, bias and rank. *)

From Stormcert Require Export Checker LongRunSpec.

(** What a certificate has for one of its two bounds. *)
Record side := { gain : values; bias : state -> Q; gain_rank : ranks }.

Record long_run_certificate := { lower_side : side; upper_side : side; time_rank : ranks }.

(** * The rows *)

(** All successors have the rank of [s]. *)
Definition level (c : choice) (r : ranks) (s : state) : bool :=
  match r s with Fin k => forallb (ranked Eq r k) (successors c) | Inf => false end.

(** The two sides of the condition on the bias: [rew(c) + P(c,h)] and [h(s) + g(s) * t(c)]. *)
Definition biased_payoff (x : side) (c : choice) : extended Q := payoff c (fun t => Fin (bias x t)).

Definition allowance (clock : timing) (x : side) (s : state) : extended Q :=
  match gain x s with Fin g => Fin (bias x s + g * duration clock s) | Inf => Inf end.

Definition average_upper (clock : timing) (x : side) : row := {|
  at_state s := nonnegative (gain x s) && finite (gain_rank x s);
  at_target _ := true;
  at_choice s c :=
    leq (mean c (gain x)) (gain x s) &&
    if level c (gain_rank x) s then leq (biased_payoff x c) (allowance clock x s)
    else steps c (gain_rank x) s |}.

Definition average_lower (clock : timing) (x : side) : row := {|
  at_state s := nonnegative (gain x s) && finite (gain x s) && finite (gain_rank x s);
  at_target _ := true;
  at_choice s c :=
    leq (gain x s) (mean c (gain x)) &&
    if level c (gain_rank x) s then leq (allowance clock x s) (biased_payoff x c)
    else steps c (gain_rank x) s |}.

(** No strategy can stop time: every immediate choice may lead to a lower rank. *)
Definition time_passes (M : mdp) (clock : timing) (r : ranks) (s : state) : bool :=
  finite (r s) && (is_positive (duration clock s) || forallb (fun c => steps c r s) (choices M s)).

(** * Models *)

(** Only a state of an MDP, or an immediate one of a Markov automaton, has several choices. *)
Definition valid_timing (M : mdp) (clock : timing) (s : state) : bool :=
  let single (_ : unit) := match choices M s with [_] => true | _ => false end in
  match clock with
  | Dtmc => single tt
  | Mdp => true
  | Ctmc rate => is_positive (rate s) && single tt
  | Automaton rate => if is_positive (rate s) then single tt else Qle_bool 0 (rate s)
  end.

(** * Certificates *)

Definition check_long_run (M : mdp) (clock : timing) (d : direction)
    (cert : long_run_certificate) (w : witness) : verdict :=
  require M BadModel (fun s => valid_state M s && valid_timing M clock s) (fun _ =>
  require M BadWitness (valid_witness M w) (fun _ =>
  require M BadLower (time_passes M clock (time_rank cert)) (fun _ =>
  require M BadLower (row_at M anywhere nowhere (for_lower d w) (average_lower clock (lower_side cert))) (fun _ =>
  require M BadUpper (row_at M anywhere nowhere (for_upper d w) (average_upper clock (upper_side cert))) (fun _ =>
  Valid))))).
