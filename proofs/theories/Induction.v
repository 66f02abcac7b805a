(** Backward induction: the exact backups of a query bound the value of every
    strategy that is no worse than they assume, and such strategies exist. *)

From Stormcert Require Export StepChecker BackupFacts Soundness.

Definition eventually (P : nat -> Prop) : Prop := exists least, forall m, (least <= m)%nat -> P m.

Lemma eventually_all {A} (l : list (A * Q)) (P : A -> nat -> Prop) :
  (forall a, (exists p, In (a, p) l) -> eventually (P a)) ->
  eventually (fun m => forall a, (exists p, In (a, p) l) -> P a m).
Proof.
  induction l as [|[b q] l IH]; intros each; [exists O; now intros ? ? ? [? []]|].
  destruct IH as [i others]; [intros a [p ?]; apply each; exists p; now right|].
  destruct (each b) as [j first]; [exists q; now left|].
  exists (i + j)%nat. intros m ? a [p [[= <- _] | ?]]; [apply first | apply others]; eauto; lia.
Qed.

(** A strategy as it goes on after a history. *)
Definition resumed (play : strategy) (past : history) : strategy := fun since => play (since ++ past).

Lemma weighted_sum_same {A} (l : list (A * Q)) f g : (forall a, f a == g a) -> weighted_sum l f == weighted_sum l g.
Proof. intros same. induction l as [|[a p] l IH]; simpl; [|rewrite IH, same]; easy. Qed.

Lemma reached_resumed allowed target play past n : forall since s,
  reached allowed target (resumed play past) n since s == reached allowed target play n (since ++ past) s.
Proof.
  induction n as [|n IH]; intros since s; simpl; destruct (target s), (allowed s); try easy.
  apply weighted_sum_same. intros c. apply weighted_sum_same. intros t. apply IH.
Qed.

Section Induction.
  Context {M : mdp} (model : well_formed M).
  Context (cert : step_certificate) (plan : schedule) (which : quantifier) (query : step_query).
  Context (scale : Q) (nonzero : ~ scale == 0) (ordered : (delay query <= horizon query)%N).

  Let window := N.to_nat (horizon query - delay query).
  Let steps := N.to_nat (horizon query).

  (** For the step that leaves [n] more. *)
  Definition rule_at (n : nat) : rule := if (n <? window)%nat then window_rule scale query else delay_rule query.

  Fixpoint optimum (n : nat) : state -> Q :=
    match n with
    | O => start_of M cert scale query
    | S rest => backup M (rule_at rest) (at_step plan which (by_state plan) (N.of_nat n)) (optimum rest)
    end.

  (** A strategy's value with [n] steps left, if the window is [m] steps longer. *)
  Definition value_at (play : strategy) (m n : nat) : history -> state -> Q :=
    match query with
    | StepUntil allowed target _ _ _ => reached_after allowed target play (n - window) (Nat.min n window + m)
    | StepSum _ => earned nowhere play n
    | StepInstant _ => observed (state_reward M) play n
    end.

  Lemma value_at_step play m n past s : (n < steps)%nat ->
    scale * value_at play m (S n) past s ==
    if is_open (rule_at n) s
    then draw (play past s) (fun c => worth (rule_at n) (fun t => scale * value_at play m n ((s, c) :: past) t) c)
    else settled (rule_at n) s.
  Proof.
    intros ?. unfold value_at, rule_at.
    assert (scaled : forall R f g, (forall c, scale * f c == earning R * reward c + scale * expect c (g c)) ->
      scale * draw (play past s) f == draw (play past s) (fun c => worth R (fun t => scale * g c t) c)).
    { intros R f g each. rewrite <- draw_scale. apply weighted_sum_same. intros c.
      now rewrite worth_spec, expect_scale. }
    destruct (Nat.ltb_spec n window), query as [allowed target ? ? ?| |];
      try (unfold window, steps in *; simpl in *; lia).
    1: replace (S n - window)%nat with O by lia; replace (n - window)%nat with O by lia; rewrite !Nat.min_l by lia.
    4: rewrite Nat.sub_succ_l, !Nat.min_r by lia.
    all: cbn [window_rule delay_rule is_open settled reached_after reached Nat.add earned observed nowhere anywhere];
      unfold in_target; try destruct (target s), (allowed s); cbn [negb andb];
      try ring; apply scaled; intros; simpl earning;
      now rewrite ?Qmult_plus_distr_r, ?Qmult_0_l, ?Qplus_0_l.
  Qed.

  (** The strategy takes no choice that is worth more than the backup. *)
  Definition obeys (play : strategy) : Prop :=
    forall n past s c, (length past + S n = steps)%nat -> is_state M s -> drawn (play past s) c ->
      let f := worth (rule_at n) (optimum n) in
      f c <= choose M (at_step plan which (by_state plan) (N.of_nat (S n))) s f.

  Lemma backward_induction play (longer : nat -> nat) e : legal M play -> obeys play -> 0 <= e ->
    (forall past s, is_state M s -> length past = steps ->
       eventually (fun m => scale * value_at play (longer m) 0 past s <= optimum 0 s + e)) ->
    forall n past s, is_state M s -> (length past + n = steps)%nat ->
      eventually (fun m => scale * value_at play (longer m) n past s <= optimum n s + e).
  Proof.
    intros is_legal good ? base. induction n as [|n IH]; intros past s inside ?; [apply base; [easy | lia]|].
    destruct (eventually_all (play past s) (fun c m => forall t, successor c t ->
      scale * value_at play (longer m) n ((s, c) :: past) t <= optimum n t + e)) as [least later].
    { intros c proper%(played_proper model is_legal inside). apply eventually_all.
      intros t ?%(successor_is_state proper). apply IH; [easy | simpl; lia]. }
    exists least. intros m ?. rewrite value_at_step by lia. cbn [optimum]. unfold backup.
    destruct (is_open _ s); [|lra]. apply (draw_at_most is_legal past inside). intros c taken.
    pose proof (played_proper model is_legal inside taken) as proper.
    rewrite <- (good n past s c), !worth_spec, <- Qplus_assoc by easy. apply Qplus_le_r.
    rewrite <- (expect_const proper e), <- expect_plus. apply (expect_mono proper). now apply later.
  Qed.

  (** * Windows without an end *)

  (** What a strategy has to do once the steps are counted down. *)
  Definition ends_well (play : strategy) : Prop :=
    match query, inner cert with
    | StepUntil allowed target _ Inf _, Some (lower, r, upper) =>
        meets M allowed target (if is_positive scale then probability_upper upper else probability_lower lower r) play
    | StepUntil _ _ _ Inf _, None => False
    | _, _ => True
    end.

  Definition is_good (play : strategy) : Prop :=
    obeys play /\ forall past, length past = steps -> ends_well (resumed play past).

  Lemma reached_longer allowed target play : legal M play -> forall n m past s, (n <= m)%nat -> is_state M s ->
    reached allowed target play n past s <= reached allowed target play m past s.
  Proof.
    intros is_legal. induction n as [|n IH]; intros m past s ? inside.
    - pose proof (reached_range model is_legal allowed target m past s inside).
      simpl. destruct (target s) eqn:there; [now rewrite reached_target | easy].
    - destruct m; [lia|]. simpl. destruct (target s), (allowed s); try lra.
      apply (draw_mono is_legal past inside). intros c proper%(played_proper model is_legal inside).
      apply (expect_mono proper). intros t ?%(successor_is_state proper). apply IH; [lia | easy].
  Qed.

  (** The query's value, without its negation. *)
  Definition plain_value : objective :=
    match query with
    | StepUntil allowed target first last _ => until_probability allowed target first last
    | _ => step_value M query
    end.

  (** [scale * v <= x]. *)
  Definition scaled_bound (x : Q) (v : number) : Prop :=
    forall y, x <= scale * y -> if is_positive scale then at_most (Fin y) v else at_least (Fin y) v.

  Lemma sign_of_scale : if is_positive scale then 0 < scale else scale < 0.
  Proof. pose proof (is_positive_spec scale). destruct (is_positive scale); [tauto|]. assert (~ 0 < scale) by intuition. lra. Qed.

  Lemma good_bound play s : legal M play -> is_good play -> is_state M s ->
    scaled_bound (optimum steps s) (plain_value play s).
  Proof.
    intros is_legal [good ending] inside y above. pose proof sign_of_scale as sign.
    pose proof (fun longer e H base => backward_induction play longer e is_legal good H base steps [] s inside eq_refl)
      as induct.
    assert (exact : forall m, (forall past t, is_state M t -> length past = steps ->
        scale * value_at play m 0 past t <= optimum 0 t) -> scale * value_at play m steps [] s <= scale * y).
    { intros m base. destruct (induct (fun _ => m) 0) as [least bound]; [easy | | specialize (bound least (le_n _)); lra].
      intros past t ? ?. exists O. intros _ _. rewrite Qplus_0_r. auto. }
    assert (finite : forall v, scale * v <= scale * y ->
      if is_positive scale then at_most (Fin y) (exactly v) else at_least (Fin y) (exactly v))
      by (intros; unfold exactly; destruct (is_positive scale); simpl; intros; nra).
    generalize ordered above induct exact ending. clear above induct exact ending. generalize (optimum steps s). intros x.
    unfold ends_well, plain_value, value_at, until_probability. cbn [optimum]. unfold window, steps.
    case query; [intros allowed target first [last|] ? | intros k..];
      cbn [horizon delay start_of step_value]; intros opens above induct exact ending.
    3, 4: apply finite, (exact O); intros; simpl; lra.
    - apply finite. rewrite <- (exact O); [|intros; simpl; unfold in_target; destruct (target t); lra].
      apply Qle_lteq. right. now replace (_ - _)%nat with (N.to_nat first) by lia;
        replace (_ + 0)%nat with (N.to_nat (last - first)) by lia.
    - rewrite N.sub_diag in *. change (N.to_nat 0) with O in *. rewrite !Nat.sub_0_r, !Nat.min_0_r in induct, exact.
      cbn [Nat.sub Nat.min Nat.add reached_after] in *.
      destruct (inner cert) as [[[lower r] upper]|];
        [|destruct (ending (repeat (s, self_loop s) (N.to_nat first))); apply repeat_length].
      assert (still_legal : forall past, legal M (resumed play past)) by (intros past since; apply is_legal).
      destruct (is_positive scale).
      + intros [m ?]. enough (scale * reached_after allowed target play (N.to_nat first) m [] s <= scale * y) by nra.
        apply exact. intros past t here met%ending.
        pose proof (probability_upper_sound model (still_legal past) _ _ met t here) as bound.
        destruct (met [] t here) as [[value _]%in_unit_interval_spec _]. rewrite value in bound.
        apply Qmult_le_l, Qnot_lt_le; [easy|]. intros ?. apply bound. exists m. now rewrite reached_resumed.
      + intros q ?. set (e := (y - q) / 2). assert (2 * e == y - q) by (unfold e; field).
        destruct (induct (fun m => m) (- scale * e)) as [m bound]; [nra | | exists m; specialize (bound m (le_n _)); nra].
        intros past t here met%ending.
        pose proof (probability_lower_sound model (still_legal past) _ _ _ met t here) as bound.
        destruct (met [] t here) as [[value _]%in_unit_interval_spec _]. rewrite value in bound.
        destruct (bound (finite_part lower t - e)) as [least close]; [lra|]. rewrite reached_resumed in close.
        exists least. intros m ?. pose proof (reached_longer allowed target play is_legal least m past t).
        change finite_or_zero with finite_part. simpl in close. intuition nra.
  Qed.

  (** * Good strategies *)

  Definition for_schedules (P : strategy -> Prop) : Prop :=
    match which with
    | Named _ => every_strategy M (fun play => keeps_to M plan (horizon query) play -> P play)
    | _ => for_strategies M which P
    end.

  Lemma index_at_scheduled left s : index_at plan (by_state plan) left s = scheduled plan left s.
  Proof.
    unfold index_at, by_state, scheduled.
    induction (changes plan) as [|[[from t] i] l IH] using rev_ind; [simpl; now rewrite filed_nothing|].
    rewrite !fold_left_app. cbn [fold_left]. rewrite filed_file.
    destruct (t =? s)%N; simpl; destruct (from <=? left)%N; easy.
  Qed.

  Lemma before_changes left s :
    (forall c, In c (changes plan) -> (left < fst (fst c))%N) -> scheduled plan left s = usual plan s.
  Proof.
    unfold scheduled. induction (changes plan) as [|[[from t] i] l IH]; [easy|]. intros later. simpl.
    rewrite (proj2 (N.leb_gt from left)) by (apply (later (from, t, i)); now left). apply IH. intros. apply later. now right.
  Qed.

  Lemma good_strategies :
    (forall c, In c (changes plan) -> (0 < fst (fst c))%N) -> (forall index, which = Named index -> index = usual plan) ->
    for_strategies M which ends_well -> for_schedules is_good.
  Proof.
    intros positive named ends. unfold for_schedules, is_good, obeys. generalize optimum. intros X.
    destruct which as [| |index]; cbn [at_step].
    - intros play is_legal. split.
      + intros n past s c _ inside ?%(drawn_offered is_legal past inside). now apply choose_every.
      + intros past _. apply ends. intros since. apply is_legal.
    - destruct ends as (last & is_legal & ending).
      pose (best f s := match find (fun c => Qle_bool (f c) (choose M AtLeastOne s f)) (choices M s) with
                        | Some c => c | None => self_loop s end).
      assert (is_best : forall f s, is_state M s -> In (best f s) (choices M s) /\ f (best f s) <= choose M AtLeastOne s f).
      { intros f s inside. unfold best. destruct (find _ _) eqn:found; [now apply find_some in found as [? ?%Qle_bool_iff]|].
        destruct (choose_attained model AtLeastOne s f inside) as (c & worse%(find_none _ _ found) & same).
        rewrite same, (proj2 (Qle_bool_iff _ _)) in worse; [easy | lra]. }
      exists (fun past s => match (steps - length past)%nat with
                            | S n => certainly (best (worth (rule_at n) (X n)) s)
                            | O => last past s
                            end).
      split; [|split].
      + intros past s inside. destruct (steps - length past)%nat as [|n]; [now apply is_legal|].
        apply (certainly_legal M (fun _ => best (worth (rule_at n) (X n)))); [|exact past | easy]. intros. now apply is_best.
      + intros n past s c ? inside. replace (steps - length past)%nat with (S n) by lia.
        intros ->%drawn_certainly. now apply is_best.
      + intros past counted. revert ending counted. unfold ends_well, resumed. generalize steps. intros k.
        case query; try easy. intros ? ? ? [|] ?; [easy|]. destruct (inner cert) as [[[? ?] ?]|]; [|easy].
        intros met ? since. replace (_ - _)%nat with O by (rewrite app_length; lia). apply met.
    - rewrite (named index eq_refl) in ends. intros play is_legal keeps. split.
      + intros n past s c ? inside. cbn [choose]. rewrite nth_choice_spec, index_at_scheduled.
        replace (N.of_nat (S n)) with (horizon query - N.of_nat (length past))%N by lia.
        destruct (keeps past s inside) as (? & -> & ->). now intros ->%drawn_certainly.
      + intros past ?. apply ends; intros since; [apply is_legal|]. intros s inside.
        rewrite <- (before_changes 0 s positive).
        replace 0%N with (horizon query - N.of_nat (length (since ++ past)))%N by (rewrite app_length; lia).
        now apply keeps.
  Qed.
End Induction.
