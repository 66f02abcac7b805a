(** A strategy that meets a row for a lower bound on rewards is within it. *)

From Stormcert Require Export Probability.

(** What the lower bounds really need of one choice: to escape where the rank
    is finite, and to keep the value elsewhere. *)
Definition escape_or_keep (x : values) (r : ranks) : row := {|
  at_state s := nonnegative (x s) && implb (infinite (x s)) (finite (r s));
  at_target s := is_zero (x s) && infinite (r s);
  at_choice s c := if r s then escapes c r s else leq (x s) (payoff c x) |}.

Definition below (q : Q) (x : extended Q) : Prop := match x with Fin x => q < x | Inf => True end.

Lemma at_least_below x (v : number) : (forall q, below q x -> v q) -> at_least x v.
Proof. destruct x; simpl; auto. Qed.

Section RewardLower.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).

  Section Stake.
    Context {target : state -> bool} {x : values} {r : ranks}.
    Hypothesis met : meets M anywhere target (escape_or_keep x r) play.

    Let missed n past s := 1 - reached anywhere target play n past s.

    Lemma finite_rank_misses : exists margin, 0 < margin /\
      forall n past s k, is_state M s -> r s = Fin k -> margin <= missed n past s.
    Proof.
      destruct (rank_bound M r) as [top all_below],
        (below_one_margin model target r top) as (margin & ? & bound).
      exists margin. split; [easy|]. intros n past s k inside rank. unfold missed.
      enough (reached anywhere target play n past s <= 1 - margin) by lra.
      apply bound; eauto. intros before t ?. destruct (met before t) as [_ test]; [easy|].
      cbn [escape_or_keep below_one at_state at_target at_choice anywhere] in *. split; [easy|].
      destruct (target t); [now split_tests|]. intros c ?%test. unfold escapes in *. now destruct (r t).
    Qed.

    (** [x] with the states of finite rank raised to [cap]: finite, and still
        no more than its payoff, if [cap] is large. *)
    Let capped cap s := if r s then cap else finite_part x s.

    Lemma large_cap floor : exists cap, floor <= cap /\
      (forall s, is_state M s -> 0 <= finite_part x s <= cap) /\
      forall past s c, is_state M s -> target s = false -> r s = Inf -> drawn (play past s) c ->
        finite_part x s <= reward c + expect c (capped cap).
    Proof.
      destruct (least_probability model) as (least & ? & likely),
        (value_bound M (finite_part x) 0) as (b & ? & bound).
      assert (exists cap, floor <= cap /\ b <= cap /\ b <= least * cap) as (cap & ? & ? & ?).
      { assert (least * (b / least) == b) by (field; lra). set (ratio := b / least) in *.
        assert (0 <= ratio) by nra.
        destruct (Qlt_le_dec floor ratio); [exists ratio | exists floor]; repeat split; nra. }
      assert (range : forall s, is_state M s -> 0 <= finite_part x s <= cap).
      { intros s inside. destruct (met [] s inside) as [[?%nonnegative_spec _]%andb_prop _].
        specialize (bound s inside). lra. }
      exists cap. split; [easy|]. split; [easy|]. intros past s c inside outside rank taken.
      pose proof (played_proper model is_legal inside taken) as proper. pose proof (reward_nonnegative proper).
      assert (raised : forall t, successor c t -> 0 <= finite_part x t <= capped cap t).
      { intros t ?%(successor_is_state proper)%range. unfold capped. destruct (r t); lra. }
      destruct (met past s inside) as [[_ is_finite]%andb_prop test].
      cbn [escape_or_keep at_choice anywhere] in test. rewrite outside, rank in *.
      specialize (test c taken).
      specialize (bound s inside). unfold finite_part at 1. unfold finite_part at 1 in bound.
      destruct (x s) as [v|]; [|easy]. apply weigh_at_least in test as [kept | (t & edge & value)].
      - simpl in kept. rewrite <- (expect_mono proper (finite_part x)); [lra | apply raised].
      - rewrite <- (expect_bump proper (likely s inside c (drawn_offered is_legal past inside c taken))
          _ cap t);
          [lra | intros u ?%raised; lra | easy | lra |].
        destruct (met [] t (successor_is_state proper t edge)) as [[_ has_rank]%andb_prop _].
        rewrite value in has_rank. unfold capped. destruct (r t); [lra | easy].
    Qed.

    (** The value is at most what is earned, plus a fixed stake on every path
        that has not reached the target yet. *)
    Lemma earned_or_missed s q : is_state M s -> below q (x s) ->
      exists v stake, q < v /\ 0 < stake /\
        forall n, v <= earned target play n [] s + stake * missed n [] s.
    Proof.
      intros inside0 is_below.
      destruct (large_cap (q + 1)) as (cap & ? & range & inductive),
        finite_rank_misses as (margin & ? & misses).
      assert (0 <= cap) by (specialize (range s inside0); lra).
      assert (exists stake, 0 < stake /\ cap <= stake /\ cap <= stake * margin) as (stake & ? & ? & ?).
      { assert (margin * (cap / margin) == cap) by (field; lra). set (ratio := cap / margin) in *.
        assert (0 <= ratio) by nra. exists (ratio + cap + 1). repeat split; nra. }
      exists (capped cap s), stake. split; [|split; [easy|]].
      { destruct (met [] s inside0) as [[_ has_rank]%andb_prop _]. unfold capped, finite_part.
        destruct (r s); [lra|]. now destruct (x s). }
      intros n. generalize (@nil (state * choice)). clear is_below. revert s inside0.
      assert (ranked_case : forall n past s k, is_state M s -> r s = Fin k ->
        cap <= earned target play n past s + stake * missed n past s).
      { intros m past s k inside rank. specialize (misses m past s k inside rank).
        pose proof (earned_nonnegative model is_legal target m past s inside). nra. }
      assert (target_case : forall s, is_state M s -> target s = true -> finite_part x s == 0).
      { intros s inside is_target. destruct (met [] s inside) as [_ test]. rewrite is_target in test.
        apply andb_prop in test as [(z & value & ?)%is_zero_spec _].
        unfold finite_part. now rewrite value. }
      induction n as [|n IH]; intros s inside past; unfold capped;
        (destruct (r s) as [k|] eqn:rank; [now apply (ranked_case _ _ _ k)|]); unfold missed; simpl;
        (destruct (target s) eqn:outside; [rewrite target_case by easy; lra|]).
      - specialize (range s inside). lra.
      - rewrite <- (draw_const is_legal past inside 1), <- draw_minus, <- draw_scale, <- draw_plus.
        apply (draw_at_least is_legal past inside). intros c taken.
        pose proof (played_proper model is_legal inside taken) as proper.
        rewrite (inductive past s c inside outside rank taken).
        rewrite (expect_mono proper _ _
          (fun t edge => IH t (successor_is_state proper t edge) ((s, c) :: past))).
        unfold missed. rewrite expect_plus, expect_scale, expect_minus, (expect_const proper). lra.
    Qed.

    Theorem escape_or_keep_sound s : is_state M s -> at_least (x s) (reward_inf target play s).
    Proof.
      intros inside. apply at_least_below. intros q is_below almost_surely.
      destruct (earned_or_missed s q inside is_below) as (v & stake & ? & ? & bound).
      assert (stake * ((v - q) / stake) == v - q) by (field; lra). set (slack := (v - q) / stake) in *.
      destruct (almost_surely (1 - slack)) as [n ?]; [nra|].
      exists n. specialize (bound n). unfold missed in bound. nra.
    Qed.
  End Stake.

  (** Under rho, stop at the states of value zero: a strategy that keeps
      missing them keeps earning. *)
  Section Rho.
    Context {target : state -> bool} {x : values} {r e : ranks}.
    Hypothesis met : meets M anywhere target (rho_lower x r e) play.

    Let zero s := is_zero (x s).

    Lemma target_is_zero s : is_state M s -> target s = true -> zero s = true.
    Proof.
      intros inside is_target. destruct (met [] s inside) as [_ test]. rewrite is_target in test.
      now apply andb_prop in test.
    Qed.

    Lemma nonzero_choice past s : is_state M s -> zero s = false ->
      forall c, drawn (play past s) c -> at_choice (rho_lower x r e) s c = true.
    Proof.
      intros inside nonzero. destruct (met past s inside) as [_ test].
      destruct (target s) eqn:is_target; [|easy]. apply target_is_zero in is_target; congruence.
    Qed.

    Lemma zero_as_target : meets M anywhere zero (escape_or_keep x r) play.
    Proof.
      intros past s inside. destruct (met past s inside) as [[signs ranked]%andb_prop _].
      split; [exact signs|]. pose proof (nonzero_choice past s inside) as test. unfold zero in *.
      cbn [escape_or_keep rho_lower at_target at_choice anywhere] in *.
      destruct (is_zero (x s)); [easy|]. intros c ?%(test eq_refl). split_tests. now destruct (r s).
    Qed.

    Lemma missing_earns rate : 0 < rate -> exists n, forall s, is_state M s ->
      1 - reached anywhere zero play n [] s - rate * earned zero play n [] s <= rate.
    Proof.
      intros positive. destruct (least_reward M) as (least & ? & pays).
      destruct (shortfall_vanishes model is_legal e
        (fun n past s => 1 - reached anywhere zero play n past s - rate * earned zero play n past s)
        (rate * least)) with (goal := rate) as [n close]; [nra | | | easy | eauto].
      - intros n past s inside. pose proof (reached_range model is_legal anywhere zero n past s inside).
        pose proof (earned_nonnegative model is_legal zero n past s inside). nra.
      - intros past s inside. destruct (zero s) eqn:nonzero.
        { left. intros n. rewrite reached_target, earned_target by assumption. lra. }
        destruct (met past s inside) as [[_ has_rank]%andb_prop _].
        fold (zero s) in has_rank. rewrite nonzero in has_rank.
        destruct (e s) as [k|] eqn:rank; [|easy]. right. exists k, (fun c => rate * reward c).
        split; [easy|]. split.
        + intros n. simpl. rewrite nonzero.
          rewrite <- (draw_const is_legal past inside 1) at 1. rewrite <- draw_scale, <- !draw_minus.
          apply (draw_mono is_legal past inside). intros c proper%(played_proper model is_legal inside).
          rewrite !expect_minus, expect_scale, (expect_const proper). lra.
        + intros c taken. pose proof (reward_nonnegative (played_proper model is_legal inside taken)).
          pose proof (nonzero_choice past s inside nonzero c taken) as [[_ earn]%andb_prop _]%andb_prop.
          apply orb_prop in earn as [paid%is_positive_spec | step].
          * apply (pays s inside c (drawn_offered is_legal past inside c taken)) in paid. left. nra.
          * right. split; [nra | exact (steps_spec step rank)].
    Qed.

    Theorem rho_lower_sound s : is_state M s -> at_least (x s) (reward_rho target play s).
    Proof.
      intros inside. apply at_least_below. intros q is_below.
      destruct (Qlt_le_dec q 0).
      { exists O. pose proof (earned_nonnegative model is_legal target O [] s inside). lra. }
      destruct (earned_or_missed zero_as_target s q inside is_below) as (v & stake & ? & ? & bound).
      assert (exists rate, 0 < rate /\ stake * rate * (q + 1) < v - q) as (rate & positive & small).
      { exists ((v - q) / (stake * (q + 2))).
        assert ((v - q) / (stake * (q + 2)) * (stake * (q + 2)) == v - q) by (field; lra).
        set (rate := _ / _) in *. assert (0 < stake * (q + 2)) by nra.
        assert (0 < rate) by nra. split; nra. }
      destruct (missing_earns rate positive) as [n close]. exists n.
      eapply Qlt_le_trans; [|now apply (earned_larger_target model is_legal _ _ target_is_zero)].
      specialize (close s inside). specialize (bound n).
      destruct (Qlt_le_dec q (earned zero play n [] s)); [easy|].
      assert (1 - reached anywhere zero play n [] s <= rate * (q + 1)) by nra. nra.
    Qed.
  End Rho.
End RewardLower.
