(** Ranks as a potential: a vector whose mean falls, by as much as one likes,
    along every choice that may lead to a lower rank, and stays along level ones. *)

From Stormcert Require Export Conditions LongRunChecker.

Lemma choice_bound M (f : state -> choice -> Q) :
  exists b, 0 <= b /\ forall s c, is_state M s -> In c (choices M s) -> f s c <= b.
Proof.
  set (greatest s := fold_right (fun c b => if Qlt_le_dec b (f s c) then f s c else b) 0).
  destruct (value_bound M (fun s => greatest s (choices M s)) 0) as (b & ? & bound).
  exists b. split; [easy|]. intros s c inside. rewrite <- (bound s inside).
  induction (choices M s) as [|d cs IH]; simpl; [easy|].
  intros [-> | ?%IH]; destruct (Qlt_le_dec _ _); lra.
Qed.

(** Some multiple of a weight bounds [f] wherever the weight is positive. *)
Lemma multiple_bound M (f : state -> choice -> Q) (weight : state -> Q) :
  exists factor, 0 <= factor /\ forall s c, is_state M s -> In c (choices M s) ->
    0 < weight s -> f s c <= factor * weight s.
Proof.
  destruct (choice_bound M (fun s c => f s c / weight s)) as (factor & ? & bound).
  exists factor. split; [easy|]. intros s c inside offered ?. specialize (bound s c inside offered).
  assert (f s c / weight s * weight s == f s c) by (field; lra). nra.
Qed.

Lemma level_spec {c r s} : level c r s = true -> forall t, successor c t -> r t = r s.
Proof.
  unfold level. destruct (r s) as [k|]; [|easy]. rewrite forallb_forall. intros same t [p edge%same].
  unfold ranked in edge. simpl in edge. destruct (r t) as [j|]; [|easy].
  destruct (N.compare_spec j k); now subst.
Qed.

Lemma powers ratio : 0 < ratio <= 1 ->
  exists power : N -> Q, (forall k, 0 < power k <= 1) /\
    forall j k, (j < k)%N -> power k <= ratio * power j.
Proof.
  intros ?. set (power k := N.iter k (Qmult ratio) 1).
  assert (next : forall k, power (N.succ k) = ratio * power k) by (intros; apply N.iter_succ).
  assert (range : forall k, 0 < power k <= 1).
  { induction k using N.peano_ind; [now split | rewrite next; nra]. }
  exists power. split; [easy|]. intros j. induction k as [|k IH] using N.peano_ind; [lia|].
  intros ?. rewrite next. destruct (N.eq_dec j k) as [-> | ?]; [lra|].
  specialize (IH ltac:(lia)). specialize (range k). nra.
Qed.

Section Potential.
  Context {M : mdp} (model : well_formed M) (r : ranks).

  (** Each rank weighs so much less than the one below that a single lower
      successor doubles the mean. *)
  Lemma rank_weights : exists (weight : extended N -> Q) rise,
    0 < rise /\ (forall k, weight k <= 1) /\
    forall s c, is_state M s -> In c (choices M s) -> finite (r s) = true -> steps c r s = true ->
      weight (r s) + rise <= expect c (fun t => weight (r t)).
  Proof.
    destruct (least_probability model) as (least & ? & likely), (rank_bound M r) as [top all_below].
    destruct (powers (least * (1 # 2))) as (power & range & falls); [lra|].
    set (weight k := match k with Fin k => power k | Inf => 0 end).
    assert (unit : forall k, 0 <= weight k <= 1) by (intros [k|]; simpl; [specialize (range k)|]; lra).
    exists weight, (power top). split; [apply range|]. split; [apply unit|].
    intros s c inside offered has_rank step. destruct (r s) as [k|] eqn:rank; [|easy].
    destruct (steps_spec step rank) as (t & edge & j & lower & ?%falls).
    destruct (all_below s k inside rank) as (k' & ? & ?%falls). assert (k' = k) as -> by congruence.
    rewrite <- (expect_bump (proj2 (model s inside) c offered) (likely s inside c offered) _ (power j) t);
      [| intros; apply unit | easy | apply (unit (Fin j)) | rewrite lower; apply Qle_refl].
    simpl. specialize (range k). nra.
  Qed.

  (** The potential pays for any excess, except that of a level choice. *)
  Theorem potential_exists (excess : state -> choice -> Q) : exists potential : state -> Q,
    (forall s, 0 <= potential s) /\
    forall s c, is_state M s -> In c (choices M s) -> finite (r s) = true ->
      steps c r s = true \/ level c r s = true /\ excess s c <= 0 ->
      excess s c + expect c potential <= potential s.
  Proof.
    destruct rank_weights as (weight & rise & rises & light & heavier).
    destruct (multiple_bound M excess (fun _ => rise)) as (factor & ? & pays).
    exists (fun s => factor * (1 - weight (r s))). split; [intros s; specialize (light (r s)); nra|].
    intros s c inside offered has_rank test. pose proof (proj2 (model s inside) c offered) as proper.
    rewrite expect_scale, expect_minus, (expect_const proper). destruct test as [step | [same ?]].
    - specialize (heavier s c inside offered has_rank step). specialize (pays s c inside offered rises). nra.
    - enough (weight (r s) <= expect c (fun t => weight (r t))) by nra.
      apply (expect_at_least proper). intros t ->%(level_spec same). lra.
  Qed.
End Potential.

(** If time passes, a span of time holds at most [pace * time + delay s] steps on average. *)
Lemma steps_take_time {M clock r} : well_formed M ->
  (forall s, is_state M s -> 0 <= duration clock s) ->
  (forall s, is_state M s -> time_passes M clock r s = true) ->
  exists pace delay, 0 <= pace /\ (forall s, 0 <= delay s) /\
    forall s c, is_state M s -> In c (choices M s) ->
      1 + expect c delay <= delay s + pace * duration clock s.
Proof.
  intros model forwards passes. destruct (potential_exists model r (fun _ _ => 1)) as (delay & ? & falls).
  destruct (multiple_bound M (fun s c => 1 + expect c delay - delay s) (duration clock)) as (pace & ? & timed).
  exists pace, delay. split; [easy|]. split; [easy|]. intros s c inside offered.
  destruct (andb_prop _ _ (passes s inside)) as [has_rank [lasts%is_positive_spec | all]%orb_prop].
  - specialize (timed s c inside offered lasts). lra.
  - rewrite forallb_forall in all. specialize (falls s c inside offered has_rank (or_introl (all c offered))).
    specialize (forwards s inside). nra.
Qed.
