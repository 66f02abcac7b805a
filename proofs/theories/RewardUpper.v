(** A strategy that meets a row for an upper bound on rewards is within it. *)

From Stormcert Require Export Conditions Descent.

Section RewardUpper.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).
  Context {target : state -> bool}.

  Theorem rho_upper_sound x :
    meets M anywhere target (rho_upper x) play ->
    forall s, is_state M s -> at_most (x s) (reward_rho target play s).
  Proof.
    intros met.
    assert (bound : forall n past s q, is_state M s -> x s = Fin q -> earned target play n past s <= q).
    { induction n as [|n IH]; intros past s q inside value;
        destruct (met past s inside) as [sign test];
        cbn [rho_upper at_state at_choice earned anywhere] in *; rewrite value in *;
        apply Qle_bool_iff in sign; destruct (target s); try assumption.
      apply (draw_at_most is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      apply test, weigh_at_most in taken as [inductive all_finite]. rewrite <- inductive. simpl.
      rewrite Qplus_0_r. apply Qplus_le_r, (expect_mono proper).
      intros t edge. apply IH; [now apply (successor_is_state proper) | auto]. }
    intros s inside. destruct (x s) as [q|] eqn:value; [|easy].
    intros [n ?]. specialize (bound n [] s q inside value). lra.
  Qed.

  (** The finite values are closed under the strategy, and their ranks lead to the target. *)
  Lemma finite_value_reaches x r :
    meets M anywhere target (inf_upper x r) play ->
    forall s, is_state M s -> x s <> Inf -> at_least (Fin 1) (probability anywhere target play s).
  Proof.
    intros met s0 inside0 ? q ?.
    set (shortfall n past s := if x s then 1 - reached anywhere target play n past s else 0).
    destruct (shortfall_vanishes model is_legal r shortfall 1)
      with (goal := (1 - q) * (1 # 2)) as [n close]; try lra.
    - intros n past s inside. pose proof (reached_range model is_legal anywhere target n past s inside).
      unfold shortfall. destruct (x s); lra.
    - intros past s inside. destruct (met past s inside) as [[_ has_rank]%andb_prop test].
      cbn [inf_upper at_choice anywhere] in test. destruct (x s) as [v|] eqn:value.
      2: { left. intros n. unfold shortfall. now rewrite value. }
      destruct (target s) eqn:outside.
      { left. intros n. unfold shortfall. rewrite value, reached_target by assumption. lra. }
      destruct (r s) as [k|] eqn:rank; [|easy].
      right. exists k, (fun _ => 0). split; [easy|]. split.
      2: { intros c [step _]%test%andb_prop. right. split; [easy | exact (steps_spec step rank)]. }
      intros n. unfold shortfall at 1. simpl. rewrite value, outside.
      rewrite <- (draw_const is_legal past inside 1), <- draw_minus.
      apply (draw_mono is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      apply test, andb_prop in taken as [_ [_ all_finite]%weigh_at_most].
      enough (mean_missed : expect c (fun t => 1 - reached anywhere target play n ((s, c) :: past) t)
        <= expect c (shortfall n ((s, c) :: past))).
      + rewrite expect_minus, (expect_const proper) in mean_missed. lra.
      + apply (expect_mono proper). intros t edge. unfold shortfall. rewrite (all_finite t edge). lra.
    - exists n. specialize (close [] s0 inside0). unfold shortfall in close.
      destruct (x s0); [lra | easy].
  Qed.

  Theorem inf_upper_sound x r :
    meets M anywhere target (inf_upper x r) play ->
    forall s, is_state M s -> at_most (x s) (reward_inf target play s).
  Proof.
    intros met s inside.
    assert (as_rho : meets M anywhere target (rho_upper x) play).
    { intros past t ?. destruct (met past t) as [sign test]; [easy|].
      cbn [inf_upper rho_upper at_state at_target at_choice anywhere] in *. split_tests.
      split; [easy|]. destruct (target t); [easy|]. now intros c [_ ?]%test%andb_prop. }
    pose proof (rho_upper_sound x as_rho s inside) as bound.
    pose proof (finite_value_reaches x r met s inside) as reaches.
    destruct (x s); [|easy]. intros above. now apply bound, above, reaches.
  Qed.
End RewardUpper.
