(** A strategy that meets a row for long-run averages is within its bound.

    The ranks' potential turns the bias into one whose condition holds of every
    choice, level or not.  That condition telescopes: the reward within [time]
    is within a constant of [gain * time]. *)

From Stormcert Require Export Potential LongRunFacts.

Lemma biased_payoff_spec x c : exists q, biased_payoff x c = Fin q /\ q == reward c + expect c (bias x).
Proof.
  unfold biased_payoff, payoff. pose proof (weigh_spec (fun t => Fin (bias x t)) (successors c) [reward c]) as spec.
  destruct (weigh _ _ _) as [q|]; [|now destruct spec as (? & ? & _ & ?)].
  exists q. split; [easy|]. destruct spec as [-> _]. simpl. now rewrite Qplus_0_r.
Qed.

Section LongRun.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).
  Context {clock : timing} {x : side}.

  Let g := finite_part (gain x).
  Let surplus s c := reward c + expect c (bias x) - bias x s - g s * duration clock s.

  Section Upper.
    Hypothesis met : meets M anywhere nowhere (average_upper clock x) play.

    Lemma upper_bias : exists h, (forall s, is_state M s -> 0 <= h s) /\
      forall past s c, is_state M s -> gain x s = Fin (g s) -> drawn (play past s) c ->
        reward c + expect c h <= h s + g s * duration clock s.
    Proof.
      destruct (potential_exists model (gain_rank x) surplus) as (potential & positive & pays),
        (value_bound M (fun s => - bias x s) 0) as (lift & _ & lifted).
      exists (fun s => bias x s + potential s + lift). split.
      { intros s ?%lifted. specialize (positive s). lra. }
      intros past s c inside value taken. destruct (met past s inside) as [[_ has_rank]%andb_prop test].
      rewrite !expect_plus, (expect_const (played_proper model is_legal inside taken)).
      enough (surplus s c + expect c potential <= potential s) by (unfold surplus in *; lra).
      apply pays; [easy | now apply (drawn_offered is_legal past) | easy |].
      apply test, andb_prop in taken as [_ balanced]. destruct (level _ _ _); [right | now left].
      destruct (biased_payoff_spec x c) as (q & payoff_is & ?). unfold allowance in balanced.
      rewrite payoff_is, value in balanced. apply Qle_bool_iff in balanced. unfold surplus. split; [easy | lra].
    Qed.

    Lemma gathered_at_most : exists h, forall n time past s,
      is_state M s -> gain x s = Fin (g s) -> 0 <= time ->
      gathered clock play n time past s <= g s * time + h s.
    Proof.
      destruct upper_bias as (h & positive & balanced). exists h.
      induction n as [|n IH]; intros time past s inside value ?;
        destruct (met past s inside) as [[sign%nonnegative_spec _]%andb_prop test]; fold g in sign;
        specialize (positive s inside); simpl; [nra|].
      destruct (Qle_bool _ _) eqn:in_time; [apply Qle_bool_iff in in_time | nra].
      apply (draw_at_most is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      specialize (balanced past s c inside value taken).
      apply test, andb_prop in taken as [kept _]. rewrite value in kept.
      apply weigh_at_most in kept as [kept all_finite]. fold g in kept, all_finite. simpl in kept.
      rewrite (expect_mono proper _ (fun t => (time - duration clock s) * g t + h t)).
      - rewrite expect_plus, expect_scale. nra.
      - intros t edge. rewrite IH; [lra | now apply (successor_is_state proper) | auto | lra].
    Qed.

    Theorem average_upper_sound s : is_state M s -> average_at_most clock (gain x s) s play.
    Proof.
      intros inside. destruct gathered_at_most as [h bound].
      specialize (fun n time => bound n time [] s inside). unfold g, finite_part in bound.
      destruct (gain x s) as [v|]; [|easy]. intros epsilon positive.
      destruct (outgrows (h s) epsilon positive) as [start late]. exists start. intros time [? ?]%late [n ?].
      specialize (bound n time eq_refl ltac:(easy)). lra.
    Qed.
  End Upper.

  Section Lower.
    Context {r : ranks}.
    Hypothesis forwards : forall s, is_state M s -> 0 <= duration clock s.
    Hypothesis passes : forall s, is_state M s -> time_passes M clock r s = true.
    Hypothesis met : meets M anywhere nowhere (average_lower clock x) play.

    Lemma lower_gain s : is_state M s -> gain x s = Fin (g s) /\ 0 <= g s.
    Proof.
      intros inside. destruct (met [] s inside) as [[[?%nonnegative_spec ?]%andb_prop _]%andb_prop _].
      split; [|easy]. unfold g, finite_part. now destruct (gain x s).
    Qed.

    Lemma lower_bias : exists h, (forall s, is_state M s -> h s + g s * duration clock s <= 0) /\
      forall past s c, is_state M s -> drawn (play past s) c ->
        h s + g s * duration clock s <= reward c + expect c h.
    Proof.
      destruct (potential_exists model (gain_rank x) (fun s c => - surplus s c)) as (potential & positive & pays),
        (value_bound M (fun s => bias x s + g s * duration clock s) 0) as (drop & _ & dropped).
      exists (fun s => bias x s - potential s - drop). split.
      { intros s ?%dropped. specialize (positive s). lra. }
      intros past s c inside taken. destruct (met past s inside) as [[_ has_rank]%andb_prop test].
      rewrite !expect_minus, (expect_const (played_proper model is_legal inside taken)).
      enough (- surplus s c + expect c potential <= potential s) by (unfold surplus in *; lra).
      apply pays; [easy | now apply (drawn_offered is_legal past) | easy |].
      apply test, andb_prop in taken as [_ balanced]. destruct (level _ _ _); [right | now left].
      destruct (biased_payoff_spec x c) as (q & payoff_is & ?). unfold allowance in balanced.
      rewrite payoff_is, (proj1 (lower_gain s inside)) in balanced. apply Qle_bool_iff in balanced.
      unfold surplus. split; [easy | lra].
    Qed.

    Lemma gain_kept past s c : is_state M s -> drawn (play past s) c -> g s <= expect c g.
    Proof.
      intros inside taken. pose proof (played_proper model is_legal inside taken) as proper.
      apply (met past s inside), andb_prop in taken as [kept _]. rewrite (proj1 (lower_gain s inside)) in kept.
      apply weigh_at_least in kept as [kept | (t & edge & ?)]; [fold g in kept; simpl in kept; lra|].
      apply (successor_is_state proper), lower_gain in edge as [? _]. congruence.
    Qed.

    (** Only the paths that fit more than [n] steps into the time fall short,
        and by Markov's inequality their probability falls like [1 / n]. *)
    Lemma gathered_at_least : exists h, forall span, 0 <= span -> forall s, is_state M s ->
      exists n, g s * span + h s - 1 <= gathered clock play n span [] s.
    Proof.
      destruct lower_bias as (h & negative & balanced). exists h. intros span ?.
      destruct (steps_take_time model forwards passes) as (pace & delay & ? & delays & slow),
        (value_bound M (fun s => g s * span) 0) as (stake & ? & staked).
      set (shortfall n time past s := g s * time + h s - gathered clock play n time past s).
      assert (bounded : forall n time past s, is_state M s -> time <= span -> shortfall n time past s <= stake).
      { intros n time past s inside ?. pose proof (gathered_nonnegative model is_legal clock n time past s inside).
        destruct (lower_gain s inside). specialize (negative s inside). specialize (forwards s inside).
        specialize (staked s inside). unfold shortfall. nra. }
      assert (markov : forall n time past s, is_state M s -> 0 <= time <= span ->
        count n * shortfall n time past s <= stake * (pace * time + delay s)).
      { induction n as [|n IH]; intros time past s inside ?;
          assert (0 <= stake * (pace * time + delay s)) by (specialize (delays s); apply Qmult_le_0_compat; nra).
        { change (count 0) with 0. lra. }
        pose proof (count_nonnegative n). rewrite count_next. unfold shortfall. simpl.
        destruct (Qle_bool _ _) eqn:in_time.
        2: { apply not_true_iff_false in in_time. rewrite Qle_bool_iff in in_time.
             destruct (lower_gain s inside). specialize (negative s inside).
             assert (g s * time + h s <= 0) by nra. nra. }
        apply Qle_bool_iff in in_time. specialize (forwards s inside).
        rewrite <- (draw_const is_legal past inside (g s * time + h s)), <- draw_minus, <- draw_scale.
        apply (draw_at_most is_legal past inside). intros c taken.
        pose proof (played_proper model is_legal inside taken) as proper.
        set (rest := time - duration clock s). set (later := expect c (shortfall n rest ((s, c) :: past))).
        assert (g s * time + h s - (reward c + expect c (gathered clock play n rest ((s, c) :: past))) <= later).
        { assert (rest * expect c g <= expect c (fun t => g t * rest)).
          { rewrite <- expect_scale. apply (expect_mono proper). intros. lra. }
          unfold later, shortfall. rewrite expect_minus, expect_plus.
          pose proof (gain_kept past s c inside taken). specialize (balanced past s c inside taken).
          unfold rest in *. nra. }
        assert (later <= stake).
        { apply (expect_at_most proper). intros t ?%(successor_is_state proper).
          apply bounded; [easy | unfold rest; lra]. }
        assert (count n * later <= stake * (pace * rest + expect c delay)).
        { unfold later. rewrite <- (expect_const proper (pace * rest)), <- expect_plus, <- !expect_scale.
          apply (expect_mono proper). intros t ?%(successor_is_state proper).
          apply IH; [easy | unfold rest; lra]. }
        specialize (slow s c inside (drawn_offered is_legal past inside c taken)).
        apply Qle_trans with ((count n + 1) * later); [nra|].
        assert (pace * rest + expect c delay + 1 <= pace * time + delay s) by (unfold rest; lra). nra. }
      intros s inside. destruct (count_exceeds (stake * (pace * span + delay s))) as [n ?]. exists n.
      specialize (markov n span [] s inside ltac:(lra)). pose proof (count_nonnegative n).
      assert (shortfall n span [] s <= 1) by nra. unfold shortfall in *. lra.
    Qed.

    Theorem average_lower_sound s : is_state M s -> average_at_least clock (gain x s) s play.
    Proof.
      intros inside. destruct gathered_at_least as [h bound], (lower_gain s inside) as [-> _].
      intros epsilon positive. destruct (outgrows (1 - h s) epsilon positive) as [start late].
      exists start. intros time [started ?]%late q ?. destruct (bound time started s inside) as [n ?].
      exists n. lra.
    Qed.
  End Lower.
End LongRun.
