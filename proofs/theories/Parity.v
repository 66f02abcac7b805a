(** The argument behind the parity rule, for one strategy and one start.

    A bound [x] does not fall on average.  For each bad priority, a potential pays for every visit to it,
    for as long as [x] is positive and no priority is greater.  So few paths that keep [x] positive have
    a bad priority as their greatest in the end. *)

From Stormcert Require Export PathSpec Finite.

(** * All large numbers *)

Lemma finally_from start (P : nat -> Prop) : (forall n, (start <= n)%nat -> P n) -> finally P.
Proof. intros all no. apply no. eauto. Qed.

Lemma finally_both {P R S : nat -> Prop} : finally P -> finally R -> (forall n, P n -> R n -> S n) -> finally S.
Proof.
  intros p r both no. apply p. intros [a ps]. apply r. intros [b rs]. apply no. exists (a + b)%nat.
  intros n ?. apply both; [apply ps | apply rs]; lia.
Qed.

Lemma finally_later start {P S : nat -> Prop} : finally P -> (forall n, (start <= n)%nat -> P n -> S n) -> finally S.
Proof. intros p. apply (finally_both (finally_from start _ (fun _ later => later)) p). Qed.

Lemma finally_constant {P : Prop} : finally (fun _ => P) -> ~ ~ P.
Proof. intros p no. apply p. intros [n all]. now apply no, (all n). Qed.

(** A set of bounds that is neither empty nor everything has one that is nearly least. *)
Lemma nearly_least (P : Q -> Prop) start goal step :
  0 < step -> (forall a b, a <= b -> P a -> P b) -> P start -> ~ P goal -> ~ ~ exists b, P b /\ ~ P (b - step).
Proof.
  intros positive weaken first last no. revert last. apply (step_down (fun b => ~ ~ P b) start goal step positive).
  - intros a b ? has lacks. apply has. eauto.
  - tauto.
  - intros b _ has lacks. apply has. eauto.
Qed.

Lemma indicator_range b : 0 <= indicator b <= 1.
Proof. destruct b; simpl; lra. Qed.

Section Paths.
  Context {M : mdp} {play : strategy} (model : well_formed M) (lawful : legal M play).
  Context {s0 : state} (inside0 : is_state M s0).

  Inductive possible : history -> state -> Prop :=
  | at_first : possible [] s0
  | one_more past s c t : possible past s -> drawn (play past s) c -> successor c t -> possible ((s, c) :: past) t.

  Lemma possible_state {past s} : possible past s -> is_state M s.
  Proof. induction 1; [easy|]. eapply successor_is_state; [eapply played_proper|]; eassumption. Qed.

  Lemma possible_proper {past s c} : possible past s -> drawn (play past s) c -> proper_choice M c.
  Proof. intros ?%possible_state. now apply (played_proper model lawful). Qed.

  Lemma step_mono past s f g : possible past s ->
    (forall c t, possible ((s, c) :: past) t -> f c t <= g c t) ->
    draw (play past s) (fun c => expect c (f c)) <= draw (play past s) (fun c => expect c (g c)).
  Proof.
    intros here below. apply (draw_mono lawful past (possible_state here)). intros c taken.
    apply (expect_mono (possible_proper here taken)). intros t ?. now apply below, one_more.
  Qed.

  (** Means after [n] steps keep any affine inequality that holds on all paths of that length. *)
  Lemma after_affine (a b d e : Q) f g h n : forall past s, possible past s ->
    (forall path t, possible path t -> length path = (n + length past)%nat ->
       a * f path t + b * g path t + d * h path t <= e) ->
    a * after play n f past s + b * after play n g past s + d * after play n h past s <= e.
  Proof.
    induction n as [|n IH]; intros past s here all; simpl; [now apply all|].
    rewrite <- !draw_scale, <- !draw_plus. apply (draw_at_most lawful past (possible_state here)). intros c taken.
    rewrite <- !expect_scale, <- !expect_plus. apply (expect_at_most (possible_proper here taken)). intros t ?.
    apply IH; [now apply one_more|]. intros path u ? long. apply all; [easy | simpl in long; lia].
  Qed.

  Definition mean_at n f : Q := after play n f [] s0.

  Lemma mean_affine a b d e f g h n :
    (forall path t, possible path t -> length path = n -> a * f path t + b * g path t + d * h path t <= e) ->
    a * mean_at n f + b * mean_at n g + d * mean_at n h <= e.
  Proof. intros all. apply after_affine; [constructor|]. intros path t ? long. apply all; [easy | simpl in long; lia]. Qed.

  Lemma mean_mono f g n :
    (forall path t, possible path t -> length path = n -> f path t <= g path t) -> mean_at n f <= mean_at n g.
  Proof.
    intros all. enough (1 * mean_at n f + -1 * mean_at n g + 0 * mean_at n g <= 0) by lra.
    apply mean_affine. intros path t here long. specialize (all path t here long). lra.
  Qed.

  Lemma mean_nonnegative f n : (forall path t, 0 <= f path t) -> 0 <= mean_at n f.
  Proof.
    intros all. enough (-1 * mean_at n f + 0 * mean_at n f + 0 * mean_at n f <= 0) by lra.
    apply mean_affine. intros path t _ _. specialize (all path t). lra.
  Qed.

  Lemma chance_complement event other n : (forall path, other path = negb (event path)) ->
    chance play s0 n event + chance play s0 n other <= 1.
  Proof.
    intros opposite. set (f := fun past (_ : state) => indicator (event past)).
    enough (1 * mean_at n f + 1 * mean_at n (fun past _ => indicator (other past)) + 0 * mean_at n f <= 1)
      by (unfold chance, mean_at, f in *; lra).
    apply mean_affine. intros path t _ _. unfold f. rewrite opposite. destruct (event path); simpl; lra.
  Qed.

  (** What does not rise on average in one step, from step [m] on, does not in many. *)
  Lemma mean_falls f m n : (m <= n)%nat ->
    (forall past s c, possible past s -> (m <= length past)%nat -> drawn (play past s) c ->
       expect c (f ((s, c) :: past)) <= f past s) ->
    mean_at n f <= mean_at m f.
  Proof.
    intros later falls.
    assert (one : forall k past s, possible past s -> (m <= k + length past)%nat ->
      after play (S k) f past s <= after play k f past s).
    { induction k as [|k IH]; intros past s here ?.
      - apply (draw_at_most lawful past (possible_state here)). intros c. now apply falls.
      - apply (step_mono past s (fun c => after play (S k) f ((s, c) :: past)) _ here). intros c t ?. apply IH; [easy | simpl; lia]. }
    induction later as [|n ? IH]; [lra|]. rewrite <- IH. apply one; [constructor | lia].
  Qed.

  (** * Staying in a region *)

  Fixpoint stays (region : history -> state -> bool) (m : nat) (path : history) : bool :=
    match path with
    | [] => true
    | (s, _) :: past => ((length past <? m)%nat || region past s) && stays region m past
    end.

  Lemma stays_short region m path : (length path <= m)%nat -> stays region m path = true.
  Proof.
    induction path as [|[s c] past IH]; simpl; intros ?; [easy|]. rewrite IH by lia.
    now destruct (Nat.ltb_spec (length past) m); [|lia].
  Qed.

  Definition staying region m n : Q := chance play s0 n (stays region m).

  Lemma staying_later region m m' n : (m <= m')%nat -> staying region m n <= staying region m' n.
  Proof.
    intros ?. apply mean_mono. intros path _ _ _. induction path as [|[s c] past IH]; simpl; [lra|].
    destruct (Nat.ltb_spec (length past) m), (Nat.ltb_spec (length past) m'), (region past s); simpl; try lia;
      try lra; apply indicator_range.
  Qed.

  Lemma staying_longer region m n n' : (n <= n')%nat -> staying region m n' <= staying region m n.
  Proof.
    intros ?. apply mean_falls; [easy|]. intros past s c here _ taken. rewrite (expect_const (possible_proper here taken)).
    simpl. destruct (_ || _); simpl; [lra | apply indicator_range].
  Qed.

  (** If a potential pays for each visit to [wide] outside [narrow], to stay in one for good is to stay in the other. *)
  Lemma visits_end (wide narrow : history -> state -> bool) (potential : history -> state -> Q) :
    (forall past s, 0 <= potential past s) ->
    (forall past s c, possible past s -> drawn (play past s) c -> wide past s = true ->
       indicator (negb (narrow past s)) + expect c (potential ((s, c) :: past)) <= potential past s) ->
    forall e, 0 < e -> finally (fun m => finally (fun n => staying wide m n <= staying narrow m n + 3 * e)).
  Proof.
    intros nonnegative pays e ? no.
    apply (nearly_least (fun b => exists m, forall n, - b <= staying wide m n) 0 (-2) e); [easy|..].
    { intros a b ? [m all]. exists m. intros n. specialize (all n). lra. }
    { exists O. intros n. apply mean_nonnegative. intros. apply indicator_range. }
    { intros [m all]. specialize (all O). unfold staying, chance in all. simpl in all. lra. }
    intros (b & [first often] & best).
    set (left past s := indicator (stays wide first past) * potential past s).
    assert (some_left : forall n, 0 <= mean_at n left).
    { intros n. apply mean_nonnegative. intros past s. apply Qmult_le_0_compat; [apply indicator_range | easy]. }
    apply (nearly_least (fun d => exists m, (first <= m)%nat /\ mean_at m left <= d) (mean_at first left) (-1) e); [easy|..].
    { intros ? ? ? (m & ? & ?). exists m. split; [easy | lra]. }
    { exists first. split; [easy | lra]. }
    { intros (m & _ & ?). specialize (some_left m). lra. }
    intros (d & (m & ? & little) & lowest). apply no. exists m. intros m' later none.
    apply best. exists m'. intros n. apply Qnot_lt_le. intros rare. apply none. exists (n + m)%nat. intros n' ?.
    set (owed past s := indicator (stays wide first past) * (potential past s + 1 - indicator (stays narrow m past))).
    assert (mean_at n' owed <= mean_at m owed).
    { apply mean_falls; [lia|]. intros past s c here ? taken. unfold owed.
      rewrite expect_scale, expect_minus, expect_plus, !(expect_const (possible_proper here taken)). simpl.
      destruct (Nat.ltb_spec (length past) first), (Nat.ltb_spec (length past) m); try lia.
      specialize (pays past s c here taken). specialize (nonnegative past s).
      destruct (wide past s); [specialize (pays eq_refl)|];
        destruct (narrow past s), (stays wide first past), (stays narrow m past); simpl in *; lra. }
    assert (mean_at m owed <= mean_at m left).
    { apply mean_mono. intros path t _ ?. unfold owed, left. rewrite (stays_short narrow) by lia. simpl. lra. }
    assert (1 * mean_at n' left + 1 * staying wide first n' + -1 * staying narrow m n' <= mean_at n' owed).
    { set (rest past s := left past s - owed past s).
      assert (1 * mean_at n' rest + 1 * staying wide first n' + -1 * staying narrow m n' <= 0).
      { apply mean_affine. intros path t _ _. unfold rest, left, owed.
        destruct (stays wide first path), (stays narrow m path); simpl; lra. }
      assert (1 * mean_at n' left + -1 * mean_at n' owed + -1 * mean_at n' rest <= 0)
        by (apply mean_affine; intros; unfold rest; lra).
      lra. }
    assert (d - e < mean_at n' left) by (apply Qnot_le_lt; intros ?; apply lowest; exists n'; split; [lia | easy]).
    pose proof (often n'). pose proof (staying_later narrow m m' n' later).
    pose proof (staying_longer wide m' n n' ltac:(lia)). lra.
  Qed.

  (** * The rule *)

  Context (x : history -> state -> Q) (priority : history -> state -> N) (bad : N -> bool) (top : N).

  Definition region (k : N) past s : bool := negb (Qle_bool (x past s) 0) && (priority past s <? k)%N.

  Hypothesis bounded : forall past s, possible past s -> 0 <= x past s <= 1 /\ (priority past s < top)%N.
  Hypothesis rises : forall past s c, possible past s -> drawn (play past s) c -> x past s <= expect c (x ((s, c) :: past)).
  Hypothesis paid : forall k, (k < top)%N -> bad k = true -> exists potential : history -> state -> Q,
    (forall past s, 0 <= potential past s) /\
    forall past s c, possible past s -> drawn (play past s) c -> 0 < x past s -> (priority past s <= k)%N ->
      indicator (priority past s =? k)%N + expect c (potential ((s, c) :: past)) <= potential past s.

  Lemma stays_positive m n : x [] s0 <= staying (region top) m n.
  Proof.
    set (f past s := - indicator (stays (region top) m past) * x past s).
    assert (falls : mean_at n f <= mean_at 0 f).
    { apply mean_falls; [lia|]. intros past s c here _ taken. unfold f. rewrite expect_scale. simpl. unfold region at 1.
      specialize (rises past s c here taken). destruct (bounded past s here) as [? ->%N.ltb_lt].
      destruct (Qle_bool _ _) eqn:zero; [apply Qle_bool_iff in zero|];
        destruct (_ <? _)%nat, (stays _ m past); simpl; lra. }
    assert (-1 * mean_at n f + -1 * staying (region top) m n + 0 * mean_at n f <= 0).
    { apply mean_affine. intros path t [? _]%bounded _. unfold f. destruct (stays _ m path); simpl; lra. }
    change (mean_at 0 f) with (- (1) * x [] s0) in falls. lra.
  Qed.

  Lemma stays_below k m path : (m < length path)%nat ->
    stays (region k) m path = stays (fun past s => negb (Qle_bool (x past s) 0)) m path && (greatest priority m path <? k)%N.
  Proof.
    induction path as [|[s c] past IH]; simpl; intros long; [lia|]. destruct (Nat.ltb_spec (length past) m); [lia|].
    unfold region at 1. destruct (Qle_bool (x past s) 0); [easy | simpl]. destruct (Nat.eq_dec m (length past)) as [->|].
    - rewrite !stays_short by easy. replace (greatest priority (length past) past) with 0%N; [now rewrite N.max_0_r, andb_true_r|].
      destruct past as [|[] earlier]; [easy|]. simpl. now destruct (Nat.ltb_spec (length earlier) (S (length earlier))); [|lia].
    - rewrite IH by lia. destruct (stays (fun _ _ => negb _) m past); simpl; [|apply andb_false_r].
      apply eq_true_iff_eq. rewrite andb_true_iff, !N.ltb_lt. lia.
  Qed.

  Let losing k m n := chance play s0 n (fun path => stays (region k) m path && bad (greatest priority m path)).

  Lemma rarely_bad k : (k <= top)%N -> forall e, 0 < e -> finally (fun m => finally (fun n => losing k m n <= e)).
  Proof.
    induction k as [|k IH] using N.peano_ind; intros ? e ?.
    - apply (finally_from 0). intros m _. apply (finally_from (S m)). intros n ?.
      enough (1 * losing 0%N m n + 0 * losing 0%N m n + 0 * losing 0%N m n <= 0) by lra.
      apply mean_affine. intros path _ _ ?. rewrite stays_below by lia.
      destruct (N.ltb_spec (greatest priority m path) 0); [lia|]. rewrite andb_false_r. simpl. lra.
    - assert (split : forall m n, (m < n)%nat -> losing (N.succ k) m n <=
        losing k m n + indicator (bad k) * (staying (region (N.succ k)) m n - staying (region k) m n)).
      { intros m n ?. set (gap path (_ : state) := indicator (stays (region (N.succ k)) m path) - indicator (stays (region k) m path)).
        assert (1 * mean_at n gap + -1 * staying (region (N.succ k)) m n + 1 * staying (region k) m n <= 0)
          by (apply mean_affine; intros; unfold gap; lra).
        enough (1 * losing (N.succ k) m n + -1 * losing k m n + - indicator (bad k) * mean_at n gap <= 0)
          by (destruct (bad k); simpl in *; lra).
        apply mean_affine. intros path t _ ?. unfold gap. rewrite !stays_below by lia.
        destruct (stays _ m path); simpl; [|lra]. generalize (greatest priority m path). intros g.
        destruct (N.ltb_spec g (N.succ k)), (N.ltb_spec g k); simpl; try lia; try lra.
        replace g with k by lia. lra. }
      specialize (IH ltac:(lia) (e * (1 # 4)) ltac:(lra)). destruct (bad k) eqn:is_bad; simpl in split.
      + destruct (paid k ltac:(lia) is_bad) as (potential & nonnegative & pays).
        refine (finally_both IH (visits_end (region (N.succ k)) (region k) potential nonnegative _ (e * (1 # 4)) ltac:(lra)) _).
        * intros past s c here taken [positive ?%N.ltb_lt]%andb_prop. unfold region. rewrite positive. simpl.
          rewrite <- (pays past s c here taken); [|apply Qnot_le_lt; intros zero%Qle_bool_iff; now rewrite zero in positive | lia].
          destruct (N.ltb_spec (priority past s) k), (N.eqb_spec (priority past s) k); simpl; lia || lra.
        * intros m few close. apply (finally_later (S m) (finally_both few close (fun _ a b => conj a b))).
          intros n ?%split []. lra.
      + apply (finally_later 0 IH). intros m _ few. apply (finally_later (S m) few). intros n ?%split ?. lra.
  Qed.

  Theorem parity_rule e : 0 < e ->
    finally (fun m => finally (fun n =>
      x [] s0 - e <= chance play s0 n (fun path => negb (bad (greatest priority m path))))).
  Proof.
    intros positive. apply (finally_later 0 (rarely_bad top (N.le_refl _) e positive)). intros m _ few.
    apply (finally_later 0 few). intros n _ ?. pose proof (stays_positive m n). set (winning := chance _ _ _ _).
    enough (1 * staying (region top) m n + -1 * losing top m n + -1 * winning <= 0) by lra.
    apply mean_affine. intros path _ _ _. destruct (stays _ m path), (bad _); simpl; lra.
  Qed.
End Paths.
