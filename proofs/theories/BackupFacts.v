(** Sweeps and leaps give upper bounds on any sequence of vectors that grows no
    faster than by backups. *)

From Coq Require Import Qround.
From Stormcert Require Export Backups Quantifiers.
From Stormcert Require Import Sum.

Lemma larger_spec a b : a <= larger a b /\ b <= larger a b /\ (larger a b = a \/ larger a b = b).
Proof.
  unfold larger. pose proof (Qle_bool_iff a b) as test. destruct (Qle_bool a b).
  - assert (a <= b) by now apply test. repeat split; auto; lra.
  - assert (~ a <= b) by now rewrite <- test. repeat split; auto; lra.
Qed.

Lemma smaller_spec a b : smaller a b <= a /\ smaller a b <= b /\ (smaller a b = a \/ smaller a b = b).
Proof.
  unfold smaller. pose proof (Qle_bool_iff a b) as test. destruct (Qle_bool a b).
  - assert (a <= b) by now apply test. repeat split; auto; lra.
  - assert (~ a <= b) by now rewrite <- test. repeat split; auto; lra.
Qed.

Lemma extreme_spec {A} (order : Q -> Q -> Prop) better (f : A -> Q) l : PreOrder order ->
  (forall a b, order a (better a b) /\ order b (better a b) /\ (better a b = a \/ better a b = b)) ->
  l <> [] -> exists a, In a l /\ extreme better f l = f a /\ forall b, In b l -> order (f b) (f a).
Proof.
  intros ? picks. destruct l as [|a l]; [easy|]. intros _. simpl. revert a.
  induction l as [|b l IH]; intros a; simpl.
  - exists a. repeat split; auto. now intros ? [<- | []].
  - destruct (picks (f a) (f b)) as (over_a & over_b & [same | same]); rewrite same in *;
      [destruct (IH a) as (c & ? & ? & best) | destruct (IH b) as (c & ? & ? & best)];
      exists c; repeat split; try tauto; intros d [<- | [<- | ?]]; auto; etransitivity; eauto.
Qed.

Lemma largest {A} (f : A -> Q) l : l <> [] ->
  exists a, In a l /\ extreme larger f l = f a /\ forall b, In b l -> f b <= f a.
Proof. apply (extreme_spec Qle); [exact _ | exact larger_spec]. Qed.

Lemma smallest {A} (f : A -> Q) l : l <> [] ->
  exists a, In a l /\ extreme smaller f l = f a /\ forall b, In b l -> f a <= f b.
Proof.
  apply (extreme_spec (fun a b => b <= a)); [|exact smaller_spec]. split; red; intros; lra.
Qed.

Lemma round_up_above q : q <= round_up q.
Proof. apply Qle_ceiling. Qed.

Lemma reduce_same q : reduce q == q.
Proof.
  destruct q as [n d]. unfold reduce, Qeq. cbn [Qnum Qden].
  destruct (Z.gcd_divide_l n (Zpos d)) as [u Hu], (Z.gcd_divide_r n (Zpos d)) as [v Hv].
  pose proof (Z.gcd_nonneg n (Zpos d)). set (g := Z.gcd _ _) in *. clearbody g.
  assert (g <> 0)%Z by (intros ->; lia). assert (0 < v)%Z by nia.
  rewrite Hu, Hv, !Z.div_mul, Z2Pos.id by easy. ring.
Qed.

Lemma worth_spec R x c : worth R x c == earning R * reward c + expect c x.
Proof.
  unfold worth, expect. rewrite sum_correct. set (start := if Qeq_bool _ _ then _ else _).
  assert (first : earning R * reward c == plain_sum start).
  { unfold start. destruct (Qeq_bool _ _) eqn:zero; [apply Qeq_bool_eq in zero as ->|]; simpl; ring. }
  rewrite first. clear first. generalize start.
  induction (successors c) as [|[t p] l IH]; intros terms; simpl; [|rewrite IH; simpl]; ring.
Qed.

Lemma entry_tabulate M f s : is_state M s -> entry (tabulate M f) s = f s.
Proof. apply lookup_tabulate. Qed.

Section Backups.
  Context {M : mdp} (model : well_formed M).

  Definition below (x y : state -> Q) : Prop := forall s, is_state M s -> x s <= y s.

  Lemma choose_attained which s f : is_state M s -> exists c, In c (choices M s) /\ choose M which s f = f c.
  Proof.
    intros [offered _]%model.
    destruct (largest f _ offered) as (? & ? & ? & _), (smallest f _ offered) as (? & ? & ? & _).
    destruct which as [| |index]; simpl; eauto. rewrite nth_choice_spec.
    destruct (nth_error _ _) eqn:named; eauto using nth_error_In.
  Qed.

  Lemma choose_every s f c : is_state M s -> In c (choices M s) -> f c <= choose M Every s f.
  Proof. intros [offered _]%model. simpl. destruct (largest f _ offered) as (? & _ & -> & ?). auto. Qed.

  Lemma choose_shift which s f g d : is_state M s ->
    (forall c, In c (choices M s) -> f c <= g c + d) -> choose M which s f <= choose M which s g + d.
  Proof.
    intros inside each. destruct (model s inside) as [offered _].
    assert (every : choose M Every s f <= choose M Every s g + d).
    { destruct (choose_attained Every s f inside) as (c & ? & ->). rewrite <- (choose_every s g c); auto. }
    destruct which as [| |index]; [easy | |]; simpl.
    - destruct (smallest f _ offered) as (? & _ & -> & least), (smallest g _ offered) as (c & ? & -> & _).
      rewrite (least c); auto.
    - rewrite nth_choice_spec. destruct (nth_error _ _) eqn:named; eauto using nth_error_In.
  Qed.

  Lemma backup_every R which x : below (backup M R which x) (backup M R Every x).
  Proof.
    intros s inside. unfold backup. destruct (is_open R s); [|lra].
    destruct (choose_attained which s (worth R x) inside) as (c & ? & ->). now apply choose_every.
  Qed.

  Lemma backup_mono R which x y : below x y -> below (backup M R which x) (backup M R which y).
  Proof.
    intros less s inside. unfold backup. destruct (is_open R s); [|lra].
    rewrite <- (Qplus_0_r (choose _ _ _ (worth R y))). apply choose_shift; [easy|].
    intros c proper%(model s inside). rewrite !worth_spec, Qplus_0_r. apply Qplus_le_r, (expect_mono proper).
    intros t ?%(successor_is_state proper). auto.
  Qed.

  Lemma backup_drift R which y drift k s : is_state M s -> 0 <= k ->
    backup M R which (fun t => y t + k * drift t) s <=
    backup M R which y s + k * backup M (without_gain R) Every drift s.
  Proof.
    intros inside ?. unfold backup. cbn [without_gain is_open settled]. destruct (is_open R s); [|lra].
    apply choose_shift; [easy|]. intros c offered.
    pose proof (choose_every s (worth (without_gain R) drift) c inside offered) as most.
    rewrite worth_spec in most. rewrite !worth_spec, expect_plus, expect_scale.
    cbn [without_gain earning] in most. nra.
  Qed.

  (** [X n] is the vector for [n] steps left. *)
  Context (X : N -> state -> Q).

  Definition evolves (R : rule) (at_step : N -> quantifier) (from to : N) : Prop :=
    forall n, (from <= n < to)%N -> below (X (N.succ n)) (backup M R (at_step (N.succ n)) (X n)).

  Definition bounds_at (n : N) (x : vec) : Prop := below (X n) (entry x).

  Lemma sweep_sound round R at_step left count x : (forall q, q <= round q) ->
    evolves R at_step left (left + count) -> bounds_at left x ->
    bounds_at (left + count) (sweep M round R at_step left count x).
  Proof.
    intros upward steps start. unfold sweep. match goal with |- context [N.iter _ ?f _] => set (next := f) end.
    enough (all : forall n, (n <= count)%N -> exists y,
      N.iter n next (left, x) = ((left + n)%N, y) /\ bounds_at (left + n) y)
      by (now destruct (all count) as (y & -> & ?)).
    induction n as [|n IH] using N.peano_ind; intros ?; [rewrite N.add_0_r; now exists x|].
    rewrite N.iter_succ, N.add_succ_r. destruct IH as (y & -> & earlier); [lia|].
    eexists. split; [reflexivity|]. intros s inside. rewrite entry_tabulate, <- upward by easy.
    rewrite (steps (left + n)%N ltac:(lia) s inside). now apply backup_mono.
  Qed.

  Lemma lowest_sound n xs y : Forall (bounds_at n) xs -> lowest M xs = Some y -> bounds_at n y.
  Proof.
    rewrite Forall_forall. intros each found s inside.
    destruct (smallest (fun x => entry x s) xs) as (x & listed & least & _); [now destruct xs|].
    replace y with (tabulate M (fun s => extreme smaller (fun x => entry x s) xs))
      by (destruct xs; [easy | now injection found]).
    rewrite entry_tabulate, least by easy. now apply each.
  Qed.

  Lemma try_leap_sound R which moving left count x guess :
    evolves R (fun _ => which) left (left + count) -> bounds_at left x ->
    Forall (bounds_at (left + count)) (try_leap M R which moving count x guess).
  Proof.
    intros steps start. unfold try_leap.
    destruct (everywhere M _) eqn:above; [|easy]. generalize (reduce (larger 0 (extreme larger
      (entry (tabulate M (fun s => backup M R which guess s - guess s))) (states M)))). intros most.
    set (drift s := if moving s then most else 0). cbv zeta.
    match goal with |- context [if ?test then [_] else []] => destruct test eqn:tested; [|easy] end.
    rewrite everywhere_spec in above, tested. repeat constructor.
    enough (all : forall n, (n <= count)%N -> below (X (left + n)) (fun s => guess s + inject_Z (Z.of_N n) * drift s))
      by (intros s inside; rewrite entry_tabulate by easy; now apply all).
    induction n as [|n IH] using N.peano_ind; intros ? s inside.
    - rewrite N.add_0_r, (start s inside). apply above, Qle_bool_iff in inside. change (inject_Z _) with 0. lra.
    - assert (0 <= inject_Z (Z.of_N n)) by (unfold Qle; simpl; lia).
      rewrite N.add_succ_r, (steps (left + n)%N ltac:(lia) s inside).
      rewrite (backup_mono R which _ _ (IH ltac:(lia)) s inside), backup_drift by easy.
      destruct (andb_prop _ _ (tested s inside)) as [rise%Qle_bool_iff steady%Qle_bool_iff].
      rewrite entry_tabulate in rise by easy. fold (drift s) in rise, steady.
      rewrite N2Z.inj_succ. unfold Z.succ. rewrite inject_Z_plus. change (inject_Z 1) with 1. nra.
  Qed.

  Lemma leap_sound R which limits moving left count x :
    evolves R (fun _ => which) left (left + count) -> bounds_at left x ->
    Forall (bounds_at (left + count)) (leap M R which limits moving count x).
  Proof. intros. apply Forall_flat_map, Forall_forall. intros. now apply try_leap_sound. Qed.
End Backups.

Arguments below : clear implicits.
Arguments evolves : clear implicits.
Arguments bounds_at : clear implicits.
