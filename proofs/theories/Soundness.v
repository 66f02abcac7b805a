(** What the verdict [Valid] of the extracted function [check] means. *)

From Stormcert Require Export Rows.

(** The claim of a certificate at a state, given what it is for an objective
    to be at least and at most a number there. *)
Definition claim (target : state -> bool) (cert : certificate) (s : state)
    (is_at_least is_at_most : objective -> extended Q -> Prop) : Prop :=
  let between value lower upper := is_at_least value (lower s) /\ is_at_most value (upper s) in
  match cert with
  | Probability allowed lower _ upper => between (probability allowed target) lower upper
  | RewardInf lower _ upper _ => between (reward_inf target) lower upper
  | RewardRho lower _ _ upper => between (reward_rho target) lower upper
  | AboveZero r => r s <> Inf -> exists q, 0 < q /\ is_at_least (probability anywhere target) (Fin q)
  | BelowOne r => r s <> Inf -> exists q, q < 1 /\ is_at_most (probability anywhere target) (Fin q)
  end.

Lemma claim_weaken {target cert s} {low high low' high' : objective -> extended Q -> Prop} :
  claim target cert s low high ->
  (forall value x, low value x -> low' value x) -> (forall value x, high value x -> high' value x) ->
  claim target cert s low' high'.
Proof.
  intros holds ? ?. destruct cert; simpl in *;
    [destruct holds; auto.. | |]; intros (q & ? & ?)%holds; eauto.
Qed.

Lemma check_claim {M d target cert w} : check M d target cert w = Valid ->
  well_formed M /\
  (forall s, is_state M s -> valid_witness M w s = true) /\
  forall s, is_state M s -> claim target cert s
    (fun value x => for_strategies M (for_lower d w) (fun play => at_least x (value play s)))
    (fun value x => for_strategies M (for_upper d w) (fun play => at_most x (value play s))).
Proof.
  intros [model%valid_states_spec [? [lower [upper _]%require_spec]%require_spec]%require_spec]%require_spec.
  split; [easy|]. split; [easy|]. intros s inside.
  assert (lower' : forall R, In R (lower_rows cert) -> accepts M (allowed_by cert) target (for_lower d w) R)
    by (intros R ? t all%lower; rewrite forallb_forall in all; auto).
  assert (upper' : forall R, In R (upper_rows cert) -> accepts M (allowed_by cert) target (for_upper d w) R)
    by (intros R ? t all%upper; rewrite forallb_forall in all; auto).
  clear lower upper. destruct cert; simpl in *.
  - split; [eapply probability_lower_row | eapply probability_upper_row]; eauto.
  - split; [eapply inf_lower_row | eapply inf_upper_row]; eauto.
  - split; [eapply rho_lower_row | eapply rho_upper_row]; eauto.
  - eapply above_zero_row; eauto.
  - eapply below_one_row; eauto.
Qed.

(** The model is an MDP, and its optimal value is within the bounds at every state. *)
Theorem check_sound M d target cert w : check M d target cert w = Valid ->
  well_formed M /\
  forall s, is_state M s -> claim target cert s
    (fun value x => lower_bound M d value s x)
    (fun value x => upper_bound M d value s x).
Proof.
  intros (model & valid & claims)%check_claim. split; [easy|]. intros s inside.
  apply (claim_weaken (claims s inside)); intros value x; destruct d, w as [index|]; try easy;
    destruct (witness_strategy valid) as (play & ? & ?); intros bound; exists play; auto.
Qed.

(** The witness is a memoryless strategy whose own value is within the bounds
    at every state. *)
Theorem witness_sound M d target cert index : check M d target cert (Some index) = Valid ->
  exists play, legal M play /\ follows M index play /\
  forall s, is_state M s -> claim target cert s
    (fun value x => at_least x (value play s))
    (fun value x => at_most x (value play s)).
Proof.
  intros (model & valid & claims)%check_claim.
  destruct (witness_strategy valid) as (play & ? & ?). exists play. split; [easy|]. split; [easy|].
  intros s inside. apply (claim_weaken (claims s inside)); intros value x;
    destruct d; intros bound; now apply bound.
Qed.
