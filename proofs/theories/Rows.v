(** One theorem for each row of the tables of certificates: if the checker
    accepts the row at every state, the bound holds at every state. *)

From Stormcert Require Export Quantifiers RewardUpper.

Section Rows.
  Context {M : mdp} (model : well_formed M) {target : state -> bool}.

  (** * For any quantifier *)

  Lemma probability_upper_row which allowed x :
    accepts M allowed target which (probability_upper x) ->
    forall s, is_state M s ->
      for_strategies M which (fun play => at_most (x s) (probability allowed target play s)).
  Proof.
    intros accepted s inside. apply (row_strategies model accepted).
    intros. eapply probability_upper_sound; eassumption.
  Qed.

  Lemma probability_lower_row which allowed x r :
    accepts M allowed target which (probability_lower x r) ->
    forall s, is_state M s ->
      for_strategies M which (fun play => at_least (x s) (probability allowed target play s)).
  Proof.
    intros accepted s inside. apply (row_strategies model accepted).
    intros. eapply probability_lower_sound; eassumption.
  Qed.

  Lemma inf_upper_row which x r :
    accepts M anywhere target which (inf_upper x r) ->
    forall s, is_state M s ->
      for_strategies M which (fun play => at_most (x s) (reward_inf target play s)).
  Proof.
    intros accepted s inside. apply (row_strategies model accepted).
    intros. eapply inf_upper_sound; eassumption.
  Qed.

  Lemma inf_lower_row which x r :
    accepts M anywhere target which (inf_lower x r) ->
    accepts M anywhere target which (below_one r) ->
    forall s, is_state M s ->
      for_strategies M which (fun play => at_least (x s) (reward_inf target play s)).
  Proof.
    intros keeps escape s inside. apply (row_strategies model (either_choice keeps escape)).
    intros. eapply escape_or_keep_sound; eassumption.
  Qed.

  Lemma rho_upper_row which x :
    accepts M anywhere target which (rho_upper x) ->
    forall s, is_state M s ->
      for_strategies M which (fun play => at_most (x s) (reward_rho target play s)).
  Proof.
    intros accepted s inside. apply (row_strategies model accepted).
    intros. eapply rho_upper_sound; eassumption.
  Qed.

  Lemma rho_lower_row which x r e :
    accepts M anywhere target which (rho_lower x r e) ->
    forall s, is_state M s ->
      for_strategies M which (fun play => at_least (x s) (reward_rho target play s)).
  Proof.
    intros accepted s inside. apply (row_strategies model accepted).
    intros. eapply rho_lower_sound; eassumption.
  Qed.

  Lemma above_zero_row which r :
    accepts M anywhere target which (above_zero r) ->
    forall s, is_state M s -> r s <> Inf -> exists q, 0 < q /\
      for_strategies M which (fun play => at_least (Fin q) (probability anywhere target play s)).
  Proof.
    intros accepted s inside ?. destruct (above_zero_sound model target r) as (q & ? & sound).
    exists q. split; [easy|]. apply (row_strategies model accepted). auto.
  Qed.

  Lemma below_one_row which r :
    accepts M anywhere target which (below_one r) ->
    forall s, is_state M s -> r s <> Inf -> exists q, q < 1 /\
      for_strategies M which (fun play => at_most (Fin q) (probability anywhere target play s)).
  Proof.
    intros accepted s inside ?. destruct (below_one_sound model target r) as (q & ? & sound).
    exists q. split; [easy|]. apply (row_strategies model accepted). auto.
  Qed.

  (** * Probabilities *)

  Theorem Pmin_upper allowed x :
    accepts M allowed target AtLeastOne (probability_upper x) ->
    forall s, is_state M s -> upper_bound M Min (probability allowed target) s (x s).
  Proof. apply (probability_upper_row AtLeastOne). Qed.

  Theorem Pmax_upper allowed x :
    accepts M allowed target Every (probability_upper x) ->
    forall s, is_state M s -> upper_bound M Max (probability allowed target) s (x s).
  Proof. apply (probability_upper_row Every). Qed.

  Theorem Pmin_lower allowed x r :
    accepts M allowed target Every (probability_lower x r) ->
    forall s, is_state M s -> lower_bound M Min (probability allowed target) s (x s).
  Proof. apply (probability_lower_row Every). Qed.

  Theorem Pmax_lower allowed x r :
    accepts M allowed target AtLeastOne (probability_lower x r) ->
    forall s, is_state M s -> lower_bound M Max (probability allowed target) s (x s).
  Proof. apply (probability_lower_row AtLeastOne). Qed.

  (** * Rewards, inf semantics *)

  Theorem Rmin_inf_upper x r :
    accepts M anywhere target AtLeastOne (inf_upper x r) ->
    forall s, is_state M s -> upper_bound M Min (reward_inf target) s (x s).
  Proof. apply (inf_upper_row AtLeastOne). Qed.

  Theorem Rmax_inf_upper x r :
    accepts M anywhere target Every (inf_upper x r) ->
    forall s, is_state M s -> upper_bound M Max (reward_inf target) s (x s).
  Proof. apply (inf_upper_row Every). Qed.

  Theorem Rmin_inf_lower x r :
    accepts M anywhere target Every (inf_lower x r) ->
    accepts M anywhere target Every (below_one r) ->
    forall s, is_state M s -> lower_bound M Min (reward_inf target) s (x s).
  Proof. apply (inf_lower_row Every). Qed.

  Theorem Rmax_inf_lower x r :
    accepts M anywhere target AtLeastOne (inf_lower x r) ->
    accepts M anywhere target AtLeastOne (below_one r) ->
    forall s, is_state M s -> lower_bound M Max (reward_inf target) s (x s).
  Proof. apply (inf_lower_row AtLeastOne). Qed.

  (** * Rewards, rho semantics *)

  Theorem Rmin_rho_upper x :
    accepts M anywhere target AtLeastOne (rho_upper x) ->
    forall s, is_state M s -> upper_bound M Min (reward_rho target) s (x s).
  Proof. apply (rho_upper_row AtLeastOne). Qed.

  Theorem Rmax_rho_upper x :
    accepts M anywhere target Every (rho_upper x) ->
    forall s, is_state M s -> upper_bound M Max (reward_rho target) s (x s).
  Proof. apply (rho_upper_row Every). Qed.

  Theorem Rmin_rho_lower x r e :
    accepts M anywhere target Every (rho_lower x r e) ->
    forall s, is_state M s -> lower_bound M Min (reward_rho target) s (x s).
  Proof. apply (rho_lower_row Every). Qed.

  Theorem Rmax_rho_lower x r e :
    accepts M anywhere target AtLeastOne (rho_lower x r e) ->
    forall s, is_state M s -> lower_bound M Max (reward_rho target) s (x s).
  Proof. apply (rho_lower_row AtLeastOne). Qed.

  (** * Ranks alone *)

  Theorem Pmin_above_zero r :
    accepts M anywhere target Every (above_zero r) ->
    forall s, is_state M s -> r s <> Inf ->
      exists q, 0 < q /\ lower_bound M Min (probability anywhere target) s (Fin q).
  Proof. apply (above_zero_row Every). Qed.

  Theorem Pmax_above_zero r :
    accepts M anywhere target AtLeastOne (above_zero r) ->
    forall s, is_state M s -> r s <> Inf ->
      exists q, 0 < q /\ lower_bound M Max (probability anywhere target) s (Fin q).
  Proof. apply (above_zero_row AtLeastOne). Qed.

  Theorem Pmin_below_one r :
    accepts M anywhere target AtLeastOne (below_one r) ->
    forall s, is_state M s -> r s <> Inf ->
      exists q, q < 1 /\ upper_bound M Min (probability anywhere target) s (Fin q).
  Proof. apply (below_one_row AtLeastOne). Qed.

  Theorem Pmax_below_one r :
    accepts M anywhere target Every (below_one r) ->
    forall s, is_state M s -> r s <> Inf ->
      exists q, q < 1 /\ upper_bound M Max (probability anywhere target) s (Fin q).
  Proof. apply (below_one_row Every). Qed.
End Rows.
