(** What a finite model provides: a least probability, a least positive reward,
    and a bound on every vector. *)

From Stormcert Require Export Expectation.

(** [P] holds of all small enough positive numbers. *)
Definition when_small (P : Q -> Prop) : Prop :=
  exists e, 0 < e /\ forall d, 0 < d <= e -> P d.

Lemma small_le q : 0 < q -> when_small (fun d => d <= q).
Proof. intros. exists q. now split. Qed.

Lemma small_always (P : Q -> Prop) : (forall d, P d) -> when_small P.
Proof. exists 1. now split. Qed.

Lemma small_both (P R S : Q -> Prop) :
  when_small P -> when_small R -> (forall d, P d -> R d -> S d) -> when_small S.
Proof.
  intros (a & ? & HP) (b & ? & HR) both.
  destruct (Qlt_le_dec a b); [exists a | exists b];
    (split; [assumption|]; intros d ?; apply both; [apply HP | apply HR]; lra).
Qed.

Lemma small_witness P : when_small P -> exists d, 0 < d <= 1 /\ P d.
Proof.
  intros (e & ? & HP). destruct (Qlt_le_dec e 1); [exists e | exists 1]; (split; [|apply HP]; lra).
Qed.

Lemma small_in_list {A} (P : A -> Q -> Prop) l :
  (forall a, In a l -> when_small (P a)) -> when_small (fun d => forall a, In a l -> P a d).
Proof.
  induction l as [|a l IH]; simpl; intros each; [now apply small_always|].
  eapply small_both; [apply (each a); auto | apply IH; auto |].
  intros d ? ? b [<- | ?]; auto.
Qed.

Lemma small_at_states M (P : state -> Q -> Prop) :
  (forall s, is_state M s -> when_small (P s)) ->
  when_small (fun d => forall s, is_state M s -> P s d).
Proof.
  unfold is_state. induction (size M) as [|n IH] using N.peano_ind; intros each.
  - apply small_always. lia.
  - eapply small_both; [apply (each n); lia | apply IH; intros; apply each; lia |].
    intros d ? earlier s ?. destruct (N.eq_dec s n) as [-> | ?]; [|apply earlier; lia]. assumption.
Qed.

Lemma least_probability {M} : well_formed M ->
  exists least, 0 < least <= 1 /\ forall s, is_state M s -> forall c, In c (choices M s) ->
    forall t p, In (t, p) (successors c) -> least <= p.
Proof.
  intros model.
  destruct (small_witness (fun d => forall s, is_state M s -> forall c, In c (choices M s) ->
    forall edge, In edge (successors c) -> d <= snd edge)) as (d & ? & least).
  - apply small_at_states. intros s inside. apply small_in_list. intros c proper%(model s inside).
    apply small_in_list. intros [t p] edge%proper. now apply small_le.
  - exists d. split; [assumption|]. intros s ? c ? t p. now apply (least s).
Qed.

Lemma least_reward M :
  exists least, 0 < least <= 1 /\ forall s, is_state M s -> forall c, In c (choices M s) ->
    0 < reward c -> least <= reward c.
Proof.
  apply small_witness, small_at_states. intros s _. apply small_in_list. intros c _.
  destruct (Qlt_le_dec 0 (reward c)); [exists (reward c); now split | apply small_always; intros; lra].
Qed.

Lemma value_bound M (f : state -> Q) floor :
  exists b, floor <= b /\ forall s, is_state M s -> f s <= b.
Proof.
  unfold is_state. induction (size M) as [|n (b & ? & IH)] using N.peano_ind.
  - exists floor. split; [lra | lia].
  - destruct (Qlt_le_dec b (f n)); [exists (f n) | exists b]; (split; [lra|]); intros s ?;
      (destruct (N.eq_dec s n) as [-> | ?]; [lra|]); specialize (IH s ltac:(lia)); lra.
Qed.

Definition ranks_below (r : state -> extended N) (k : N) (s : state) : Prop :=
  exists j, r s = Fin j /\ (j < k)%N.

Lemma rank_bound M r : exists top, forall s k, is_state M s -> r s = Fin k -> ranks_below r top s.
Proof.
  unfold is_state, ranks_below. induction (size M) as [|n [top IH]] using N.peano_ind.
  - exists 0%N. lia.
  - exists (top + match r n with Fin k => k + 1 | Inf => 0 end)%N. intros s k ? rank.
    exists k. split; [assumption|]. destruct (N.eq_dec s n) as [-> | ?]; [rewrite rank; lia|].
    destruct (IH s k ltac:(lia) rank) as (j & ? & ?). assert (j = k) by congruence. lia.
Qed.

(** Archimedes: enough steps of one size lead from anywhere down to [goal]. *)
Lemma step_down (P : Q -> Prop) start goal step :
  0 < step -> (forall a b, a <= b -> P a -> P b) ->
  P start -> (forall b, goal <= b -> P b -> P (b - step)) -> P goal.
Proof.
  intros positive weaken at_start down.
  destruct (Qarchimedean ((start - goal) / step)) as [count enough].
  assert (far : start <= goal + (Zpos count # 1) * step).
  { apply (Qmult_lt_r _ _ _ positive) in enough.
    assert ((start - goal) / step * step == start - goal) by (field; lra). lra. }
  apply weaken with (1 := far) in at_start. clear far enough.
  induction count as [|count IH] using Pos.peano_ind.
  - apply down in at_start; [|lra]. revert at_start. apply weaken. lra.
  - assert (one_more : Zpos (Pos.succ count) # 1 == (Zpos count # 1) + 1)
      by (unfold Qeq; simpl; lia).
    assert (0 < Zpos count # 1) by reflexivity.
    apply IH. apply down in at_start; [|nra]. revert at_start. apply weaken. nra.
Qed.
