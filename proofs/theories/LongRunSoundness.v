(** What the verdict [Valid] of the extracted function [check_long_run] means. *)

From Stormcert Require Export LongRun Quantifiers.

(** The model is an MDP, and its optimal average is within the bounds at every
    state.  So is the own average of a witness, which is memoryless. *)
Definition long_run_claim (M : mdp) (clock : timing) (d : direction)
    (cert : long_run_certificate) (w : witness) : Prop :=
  let lower := gain (lower_side cert) in
  let upper := gain (upper_side cert) in
  well_formed M /\
  (forall s, is_state M s ->
     average_lower_bound M clock d s (lower s) /\
     average_upper_bound M clock d s (upper s)) /\
  forall index, w = Some index ->
    exists play, legal M play /\ follows M index play /\
    forall s, is_state M s ->
      average_at_least clock (lower s) s play /\ average_at_most clock (upper s) s play.

Lemma valid_timing_spec M clock s : valid_timing M clock s = true -> 0 <= duration clock s.
Proof.
  destruct clock as [| |rate|rate]; simpl; try easy; intros test; apply Qinv_le_0_compat.
  - apply andb_prop in test as [?%is_positive_spec _]. lra.
  - destruct (is_positive _) eqn:timed; [apply is_positive_spec in timed; lra | now apply Qle_bool_iff].
Qed.

Theorem long_run_sound M clock d cert w :
  check_long_run M clock d cert w = Valid -> long_run_claim M clock d cert w.
Proof.
  intros [fits rest]%require_spec. apply require_spec in rest as [valid rest].
  apply require_spec in rest as [passes [lower [upper _]%require_spec]%require_spec].
  assert (model : well_formed M) by (apply valid_states_spec; now intros s [? _]%fits%andb_prop).
  assert (forwards : forall s, is_state M s -> 0 <= duration clock s)
    by now intros s [_ ?%valid_timing_spec]%fits%andb_prop.
  assert (bounds : forall s, is_state M s ->
    for_strategies M (for_lower d w) (average_at_least clock (gain (lower_side cert) s) s) /\
    for_strategies M (for_upper d w) (average_at_most clock (gain (upper_side cert) s) s)).
  { intros s inside. split; [apply (row_strategies model lower) | apply (row_strategies model upper)];
      intros; [eapply average_lower_sound | eapply average_upper_sound]; eassumption. }
  split; [easy|]. split.
  - intros s [low high]%bounds. destruct w as [index|]; [|now destruct d].
    destruct (witness_strategy valid) as (play & ? & ?). destruct d; split; try easy; exists play; auto.
  - intros index ->. destruct (witness_strategy valid) as (play & ? & ?).
    exists play. split; [easy|]. split; [easy|]. intros s [low high]%bounds.
    destruct d; (split; [now apply low | now apply high]).
Qed.
