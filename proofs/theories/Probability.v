(** A strategy that meets a row about probabilities is within the row's bound. *)

From Stormcert Require Export Conditions Descent.

Section Probability.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).
  Context {target : state -> bool}.

  Let range := reached_range model is_legal.

  Theorem probability_upper_sound allowed x :
    meets M allowed target (probability_upper x) play ->
    forall s, is_state M s -> at_most (x s) (probability allowed target play s).
  Proof.
    intros met.
    assert (bound : forall n past s, is_state M s ->
      reached allowed target play n past s <= finite_part x s).
    { induction n as [|n IH]; intros past s inside;
        destruct (met past s inside) as [[value ?]%in_unit_interval_spec test];
        cbn [probability_upper at_target at_choice reached] in *; rewrite value in test;
        (destruct (target s); [now apply Qle_bool_iff|]); [lra|].
      destruct (allowed s); [|lra]. apply (draw_at_most is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      apply test, weigh_at_most in taken as [inductive _].
      rewrite <- inductive. simpl. rewrite Qplus_0_l. apply (expect_mono proper).
      intros t ?%(successor_is_state proper). now apply IH. }
    intros s inside. destruct (met [] s inside) as [[-> _]%in_unit_interval_spec _].
    intros [n ?]. specialize (bound n [] s inside). lra.
  Qed.

  Theorem probability_lower_sound allowed x r :
    meets M allowed target (probability_lower x r) play ->
    forall s, is_state M s -> at_least (x s) (probability allowed target play s).
  Proof.
    intros met.
    pose proof (fun s inside => in_unit_interval_spec x s (proj1 (met [] s inside))) as unit.
    intros s0 inside0. destruct (unit s0 inside0) as [-> _]. intros q ?.
    destruct (shortfall_vanishes model is_legal r
      (fun n past s => finite_part x s - reached allowed target play n past s) 1)
      with (goal := (finite_part x s0 - q) * (1 # 2)) as [n close]; try lra.
    - intros n past s inside. pose proof (range allowed target n past s inside).
      destruct (unit s inside). lra.
    - intros past s inside. destruct (unit s inside) as [value ?], (met past s inside) as [_ test].
      destruct (target s) eqn:outside.
      { left. intros n. rewrite reached_target by assumption. lra. }
      destruct (r s) as [k|] eqn:rank.
      + destruct (allowed s) eqn:free.
        2: { apply andb_prop in test as [[_ step]%andb_prop _]. destruct (self_loop_never_steps step rank). }
        right. exists k, (fun _ => 0). split; [easy|]. split.
        2: { intros c [[_ step]%andb_prop _]%test%andb_prop. right. split; [easy | exact (steps_spec step rank)]. }
        intros n. simpl. rewrite outside, free.
        rewrite <- (draw_const is_legal past inside (finite_part x s)), <- draw_minus.
        apply (draw_mono is_legal past inside). intros c taken. rewrite expect_minus.
        pose proof (played_proper model is_legal inside taken) as proper.
        apply test, andb_prop in taken as [_ inductive].
        rewrite value in inductive. apply weigh_at_least in inductive as [inductive | (t & edge & ?)].
        * simpl in inductive. lra.
        * apply (successor_is_state proper), unit in edge as [? _]. congruence.
      + left. intros n. pose proof (range allowed target n past s inside).
        assert (exists c, at_choice (probability_lower x r) s c = true) as [c passes].
        { destruct (something_drawn is_legal past inside), (allowed s); eauto. }
        apply andb_prop in passes as [[has_rank _]%andb_prop _]. rewrite rank in has_rank.
        apply is_zero_spec in has_rank as (z & zero & ?). rewrite value in zero.
        injection zero as ->. lra.
    - exists n. specialize (close [] s0 inside0). lra.
  Qed.
End Probability.

(** The margins of the two rows of ranks alone do not depend on the strategy. *)
Section Margins.
  Context {M : mdp} (model : well_formed M) (target : state -> bool) (r : ranks).

  Lemma above_zero_margin k : exists margin, 0 < margin <= 1 /\ exists n,
    forall play, legal M play -> meets M anywhere target (above_zero r) play ->
    forall past s, is_state M s -> ranks_below r k s ->
      margin <= reached anywhere target play n past s.
  Proof.
    destruct (least_probability model) as (least & ? & likely).
    induction k as [|k (margin & ? & n & IH)] using N.peano_ind.
    - exists 1. split; [lra|]. exists O. intros play _ _ past s _ (j & _ & ?). lia.
    - exists (least * margin). split; [nra|]. exists (S n).
      intros play is_legal met past s inside (j & rank & ?). destruct (met past s inside) as [_ test].
      simpl in *. destruct (target s); [nra|].
      apply (draw_at_least is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      destruct (steps_spec (test c taken) rank) as (t & edge & i & ? & ?).
      apply (expect_bump proper (likely s inside c (drawn_offered is_legal past inside c taken))
        _ _ t); [|easy|lra|].
      + intros u ?%(successor_is_state proper). now apply (reached_range model is_legal).
      + apply IH; try easy; [now apply (successor_is_state proper)|]. exists i. split; [easy | lia].
  Qed.

  Lemma below_one_margin k : exists margin, 0 < margin <= 1 /\
    forall play, legal M play -> meets M anywhere target (below_one r) play ->
    forall n past s, is_state M s -> ranks_below r k s ->
      reached anywhere target play n past s <= 1 - margin.
  Proof.
    destruct (least_probability model) as (least & ? & likely).
    induction k as [|k (margin & ? & lower_ranks)] using N.peano_ind.
    - exists 1. split; [lra|]. intros play _ _ n past s _ (j & _ & ?). lia.
    - exists (least * margin). split; [nra|]. intros play is_legal met.
      induction n as [|n fewer_steps]; intros past s inside (j & rank & ?);
        destruct (met past s inside) as [_ test]; simpl in *;
        (destruct (target s); [now rewrite rank in test|]); [nra|].
      apply (draw_at_most is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      destruct (escapes_spec (test c taken) rank) as [(t & edge & i & ? & ?) | same].
      + apply (expect_dip proper (likely s inside c (drawn_offered is_legal past inside c taken))
          _ _ _ t); [|easy|lra|].
        * intros u ?%(successor_is_state proper). now apply (reached_range model is_legal).
        * apply lower_ranks; try easy; [now apply (successor_is_state proper)|].
          exists i. split; [easy | lia].
      + apply (expect_at_most proper). intros t edge.
        apply fewer_steps; [now apply (successor_is_state proper) | exists j; auto].
  Qed.

  Theorem above_zero_sound : exists q, 0 < q /\
    forall play, legal M play -> meets M anywhere target (above_zero r) play ->
    forall s, is_state M s -> r s <> Inf -> at_least (Fin q) (probability anywhere target play s).
  Proof.
    destruct (rank_bound M r) as [top all_below], (above_zero_margin top) as (q & ? & n & bound).
    exists q. split; [easy|]. intros play is_legal met s inside ? p ?. exists n.
    destruct (r s) as [k|] eqn:rank; [|easy].
    specialize (bound play is_legal met [] s inside (all_below s k inside rank)). lra.
  Qed.

  Theorem below_one_sound : exists q, q < 1 /\
    forall play, legal M play -> meets M anywhere target (below_one r) play ->
    forall s, is_state M s -> r s <> Inf -> at_most (Fin q) (probability anywhere target play s).
  Proof.
    destruct (rank_bound M r) as [top all_below], (below_one_margin top) as (margin & ? & bound).
    exists (1 - margin). split; [lra|]. intros play is_legal met s inside ? [n ?].
    destruct (r s) as [k|] eqn:rank; [|easy].
    specialize (bound play is_legal met n [] s inside (all_below s k inside rank)). lra.
  Qed.
End Margins.
