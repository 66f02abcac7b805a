(** On a chain, backups are affine, and rounded squares bound their powers. *)

From Stormcert Require Export BackupFacts.
From Stormcert Require Import Sum.

Definition total (l : list state) (f : state -> Q) : Q := plain_sum (map f l).

Lemma total_mono l f g : (forall t, In t l -> f t <= g t) -> total l f <= total l g.
Proof. unfold total. induction l; simpl; intros; [lra | apply Qplus_le_compat; auto]. Qed.

Lemma total_same l f g : (forall t, f t == g t) -> total l f == total l g.
Proof. intros same. apply Qle_antisym; apply total_mono; intros; rewrite same; lra. Qed.

Lemma total_zero l : total l (fun _ => 0) == 0.
Proof. unfold total. induction l; simpl; lra. Qed.

Lemma total_plus l f g : total l (fun t => f t + g t) == total l f + total l g.
Proof. unfold total. induction l; simpl; lra. Qed.

Lemma total_scale l a f : total l (fun t => a * f t) == a * total l f.
Proof. unfold total. induction l as [|? ? IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma total_swap l k (f : state -> state -> Q) :
  total l (fun u => total k (f u)) == total k (fun t => total l (fun u => f u t)).
Proof.
  induction l as [|u l IH]; [symmetry; apply total_zero|].
  etransitivity; [|symmetry; apply (total_plus k (f u))]. now apply Qplus_inj_l.
Qed.

Lemma total_single l u a y : NoDup l -> In u l ->
  total l (fun t => match (u ?= t)%N with Eq => a | _ => 0 end * y t) == a * y u.
Proof.
  set (f t := _ * y t).
  assert (other : forall t, u <> t -> f t == 0) by (intros t; unfold f; destruct (N.compare_spec u t); [easy | lra..]).
  assert (absent : forall k, ~ In u k -> total k f == 0).
  { unfold total. induction k; simpl; intros; [easy|]. rewrite other, IHk by intuition. ring. }
  induction 1 as [|t l fresh _ IH]; [easy|]. change (total (t :: l) f) with (f t + total l f). intros [-> | later].
  - rewrite absent by easy. unfold f. rewrite N.compare_refl. ring.
  - rewrite IH, other by congruence. ring.
Qed.

Section Squaring.
  Context {M : mdp} (model : well_formed M) (round : Q -> Q) (upward : forall q, q <= round q).
  Context (scale : Q) (nonzero : ~ scale == 0).

  Let signed (x : state -> Q) : Prop := forall s, is_state M s -> 0 <= scale * x s.
  Let apply_to A x s := entry (offset A) s + linear_part M scale A x s.

  Lemma has_sign_spec x : has_sign M scale x = true -> signed x.
  Proof. unfold has_sign. rewrite everywhere_spec. intros all s ?. now apply Qle_bool_iff, all. Qed.

  Lemma unscaled_nonnegative x s : signed x -> is_state M s -> 0 <= x s / scale.
  Proof.
    intros sign ?%sign. assert (x s / scale == scale * x s * (/ scale * / scale)) as -> by now field.
    apply Qmult_le_0_compat; [easy | nra].
  Qed.

  Lemma linear_spec A x s : linear_part M scale A x s == total (states M) (fun t => cell A s t * (x t / scale)).
  Proof.
    unfold linear_part, total, cell. rewrite sum_correct, rev_map_spec.
    assert (last : forall l q, plain_sum (l ++ [q]) == plain_sum l + q) by (induction l; simpl; intros; [|rewrite IHl]; ring).
    induction (states M) as [|t l IH]; simpl; [|rewrite last, <- IH]; now field.
  Qed.

  Lemma linear_twice A x s :
    linear_part M scale A (apply_to A x) s == linear_part M scale A (entry (offset A)) s +
      total (states M) (fun t => linear_part M scale A (fun u => cell A u t) s * (x t / scale)).
  Proof.
    set (term u t := x t / scale * (cell A s u * (cell A u t / scale))).
    transitivity (linear_part M scale A (entry (offset A)) s + total (states M) (fun u => total (states M) (term u))).
    - rewrite !linear_spec, <- total_plus. apply total_same. intros u. unfold apply_to.
      rewrite (total_same _ (term u) (fun t => cell A s u / scale * (cell A u t * (x t / scale))))
        by (intros; unfold term; now field).
      rewrite total_scale, linear_spec. now field.
    - rewrite total_swap. apply Qplus_inj_l, total_same. intros t. unfold term.
      rewrite total_scale, linear_spec. ring.
  Qed.

  Lemma rounded_cells (f : state -> state -> Q) o x s : signed x -> is_state M s ->
    total (states M) (fun t => f s t * (x t / scale)) <=
    linear_part M scale {| offset := o; matrix := tabulate M (fun s => tabulate M (fun t => round (f s t))) |} x s.
  Proof.
    intros sign inside. rewrite linear_spec. apply total_mono. intros t ?%in_states. unfold cell. cbn [matrix].
    rewrite lookup_tabulate, entry_tabulate by easy. apply Qmult_le_compat_r; auto using unscaled_nonnegative.
  Qed.

  Lemma backup_affine R which x s : is_chain M = true -> is_state M s ->
    backup M R which x s == backup M R Every (fun _ => 0) s + total (states M) (fun t =>
      backup M (without_gain R) Every (fun u => match (u ?= t)%N with Eq => scale | _ => 0 end) s * (x t / scale)).
  Proof.
    unfold is_chain. rewrite everywhere_spec. intros chain inside. specialize (chain s inside).
    unfold backup. cbn [without_gain is_open settled]. destruct (is_open R s); [|rewrite total_scale; ring].
    destruct (choose_attained model which s (worth R x) inside) as (c & offered & ->).
    pose proof (proj2 (model s inside) c offered) as proper. simpl choose.
    destruct (choices M s) as [|only []]; try easy. destruct offered as [-> | []]. simpl extreme.
    rewrite (total_same _ _ (fun t => expect c (fun u => match (u ?= t)%N with Eq => scale | _ => 0 end) * (x t / scale)))
      by (intros; rewrite worth_spec; simpl earning; ring).
    rewrite !worth_spec, (expect_const proper), Qplus_0_r. apply Qplus_inj_l.
    destruct proper as (_ & _ & edges). unfold expect. induction (successors c) as [|[u p] l IH]; simpl weighted_sum.
    - rewrite total_scale. ring.
    - rewrite IH by (intros; apply edges; now right).
      setoid_replace (x u) with (scale * (x u / scale)) by now field.
      rewrite <- (total_single (states M) u scale (fun t => x t / scale)), <- total_scale, <- total_plus.
      + apply total_same. intros. ring.
      + apply states_distinct.
      + apply in_states, (edges u p). now left.
  Qed.

  Context (X : N -> state -> Q) (from to : N).

  (** [A] does the work of [m] backups. *)
  Let covers (A : affine) (m : N) : Prop := forall n x, (from <= n)%N -> (n + m <= to)%N ->
    signed x -> below M (X n) x -> below M (X (n + m)) (apply_to A x).

  Lemma square_covers A m : signed (entry (offset A)) -> (forall s, is_state M s -> signed (cell A s)) ->
    covers A m -> covers (square M round scale A) (2 * m).
  Proof.
    intros offsets cells once n x ? ? sign start s inside.
    assert (between : signed (apply_to A x)).
    { intros u ?. unfold apply_to. rewrite Qmult_plus_distr_r, linear_spec, <- total_scale.
      rewrite <- (offsets u), <- (total_mono _ (fun _ => 0)), total_zero; try easy.
      intros t ?%in_states. rewrite Qmult_assoc. apply Qmult_le_0_compat; [now apply cells | now apply unscaled_nonnegative]. }
    replace (n + 2 * m)%N with (n + m + m)%N by lia.
    rewrite (once (n + m)%N _ ltac:(lia) ltac:(lia) between (once n x ltac:(lia) ltac:(lia) sign start) s inside).
    unfold apply_to at 1. rewrite linear_twice, Qplus_assoc. apply Qplus_le_compat.
    - cbn [square offset]. unfold image. now rewrite entry_tabulate.
    - now apply (rounded_cells (fun s t => linear_part M scale A (fun u => cell A u t) s)).
  Qed.

  Lemma power_sound count : forall A m n x, covers A m -> (from <= n)%N -> to = (n + m * Npos count)%N ->
    bounds_at M X n x -> Forall (bounds_at M X to) (power M round scale A count x).
  Proof.
    induction count as [half IH | half IH |]; intros A m n x once ? ends start; cbn [power];
      (destruct (_ && _) eqn:signs; [|easy]);
      apply andb_prop in signs as [[sign%has_sign_spec offsets%has_sign_spec]%andb_prop cells];
      rewrite everywhere_spec in cells;
      assert (twice : covers (square M round scale A) (2 * m)) by auto using square_covers, has_sign_spec;
      assert (moved : bounds_at M X (n + m) (image M round scale A x))
        by (intros s ?; unfold image; rewrite entry_tabulate, <- upward by easy; apply once; auto; nia).
    - apply (IH _ _ (n + m)%N _ twice); [lia | lia | easy].
    - apply (IH _ _ n _ twice); [lia | lia | easy].
    - repeat constructor. now rewrite ends, N.mul_1_r.
  Qed.

  Lemma by_squaring_sound R at_step count x : to = (from + Npos count)%N ->
    evolves M X R at_step from to -> bounds_at M X from x ->
    Forall (bounds_at M X to) (by_squaring M round scale R count x).
  Proof.
    intros ? steps start. unfold by_squaring. destruct (is_chain M) eqn:chain; [|easy].
    apply (power_sound count _ 1%N from); [|lia | lia | easy]. intros n y ? ? sign earlier s inside.
    rewrite N.add_1_r, (steps n ltac:(lia) s inside), (backup_mono model _ _ _ _ earlier s inside), backup_affine by easy.
    apply Qplus_le_compat.
    - cbn [one_step offset]. now rewrite entry_tabulate.
    - now apply (rounded_cells (fun s t =>
        backup M (without_gain R) Every (fun u => match (u ?= t)%N with Eq => scale | _ => 0 end) s)).
  Qed.
End Squaring.
