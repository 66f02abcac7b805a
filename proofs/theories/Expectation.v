(** The means over a choice's successors, and over a strategy's draw, are linear and monotone. *)

From Coq Require Export Lia Lqa Morphisms.
From Stormcert Require Export Spec.

(** Lets [rewrite] use inequalities. *)
#[global] Instance Qle_preorder : PreOrder Qle := Build_PreOrder _ Qle_refl Qle_trans.

#[global] Instance Qplus_monotone : Proper (Qle ==> Qle ==> Qle) Qplus.
Proof. intros ? ? ? ? ? ?. now apply Qplus_le_compat. Qed.

Definition successor (c : choice) (t : state) : Prop := exists p, In (t, p) (successors c).

Lemma expect_plus c f g : expect c (fun t => f t + g t) == expect c f + expect c g.
Proof. unfold expect. induction (successors c) as [|[t p] l IH]; simpl; lra. Qed.

Lemma expect_scale c a f : expect c (fun t => a * f t) == a * expect c f.
Proof. unfold expect. induction (successors c) as [|[t p] l IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma expect_minus c f g : expect c (fun t => f t - g t) == expect c f - expect c g.
Proof. unfold expect. induction (successors c) as [|[t p] l IH]; simpl; lra. Qed.

Definition drawn (l : lottery) (c : choice) : Prop := exists p, In (c, p) l.

Lemma draw_plus l f g : draw l (fun c => f c + g c) == draw l f + draw l g.
Proof. unfold draw. induction l as [|[c p] l IH]; simpl; lra. Qed.

Lemma draw_scale l a f : draw l (fun c => a * f c) == a * draw l f.
Proof. unfold draw. induction l as [|[c p] l IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma draw_minus l f g : draw l (fun c => f c - g c) == draw l f - draw l g.
Proof. unfold draw. induction l as [|[c p] l IH]; simpl; lra. Qed.

Lemma draw_certainly c f : draw (certainly c) f == f c.
Proof. unfold draw. simpl. ring. Qed.

Lemma drawn_certainly c d : drawn (certainly c) d -> d = c.
Proof. now intros [p [[= <- _] | []]]. Qed.

(** A deterministic strategy is legal if it takes the model's choices. *)
Lemma certainly_legal M (pick : history -> state -> choice) :
  (forall past s, is_state M s -> In (pick past s) (choices M s)) ->
  legal M (fun past s => certainly (pick past s)).
Proof.
  intros offered past s inside. split; [apply draw_certainly|].
  intros c p [[= <- <-] | []]. split; [auto | easy].
Qed.

Lemma weighted_sum_nonnegative {A} (l : list (A * Q)) f :
  (forall t p, In (t, p) l -> 0 <= p * f t) ->
  0 <= weighted_sum l f /\ forall t p, In (t, p) l -> p * f t <= weighted_sum l f.
Proof.
  induction l as [|[u q] l IH]; simpl; intros terms; [split; [lra | easy]|].
  destruct IH as [total each]; [auto|]. assert (0 <= q * f u) by auto.
  split; [lra|]. intros t p [[= -> ->] | later%each]; lra.
Qed.

Section ProperChoice.
  Context {M : mdp} {c : choice} (proper : proper_choice M c).

  Lemma reward_nonnegative : 0 <= reward c.
  Proof. apply proper. Qed.

  Lemma successor_is_state t : successor c t -> is_state M t.
  Proof. intros [p edge]. now apply proper in edge. Qed.

  Lemma expect_const a : expect c (fun _ => a) == a.
  Proof.
    transitivity (a * expect c (fun _ => 1)).
    - unfold expect. induction (successors c) as [|[t p] l IH]; simpl; [|rewrite IH]; ring.
    - destruct proper as (_ & -> & _). ring.
  Qed.

  Lemma expect_gap f g :
    (forall t, successor c t -> f t <= g t) ->
    expect c f <= expect c g /\
    forall t p, In (t, p) (successors c) -> expect c f + p * (g t - f t) <= expect c g.
  Proof.
    intros below. pose proof (expect_minus c g f) as linear.
    destruct (weighted_sum_nonnegative (successors c) (fun t => g t - f t)) as [total each].
    - intros t p edge. assert (f t <= g t) by (apply below; now exists p).
      apply proper in edge. nra.
    - unfold expect in *. split; [|intros t p edge%each]; lra.
  Qed.

  Lemma expect_mono f g : (forall t, successor c t -> f t <= g t) -> expect c f <= expect c g.
  Proof. apply expect_gap. Qed.

  Lemma expect_at_most f b : (forall t, successor c t -> f t <= b) -> expect c f <= b.
  Proof. intros. rewrite <- (expect_const b). now apply expect_mono. Qed.

  Lemma expect_at_least f b : (forall t, successor c t -> b <= f t) -> b <= expect c f.
  Proof. intros. rewrite <- (expect_const b). now apply expect_mono. Qed.

  (** One successor that beats a common bound moves the mean by its share. *)
  Context {least : Q} (likely : forall t p, In (t, p) (successors c) -> least <= p).

  Lemma expect_dip f b d u :
    (forall t, successor c t -> f t <= b) -> successor c u -> 0 <= d -> f u <= b - d ->
    expect c f <= b - least * d.
  Proof.
    intros bound [p edge] ? ?. destruct (expect_gap f (fun _ => b) bound) as [_ gap].
    specialize (gap _ _ edge). rewrite expect_const in gap.
    pose proof (likely _ _ edge). apply proper in edge. nra.
  Qed.

  Lemma expect_bump f d u :
    (forall t, successor c t -> 0 <= f t) -> successor c u -> 0 <= d -> d <= f u ->
    least * d <= expect c f.
  Proof.
    intros bound [p edge] ? ?. destruct (expect_gap (fun _ => 0) f bound) as [_ gap].
    specialize (gap _ _ edge). rewrite expect_const in gap.
    pose proof (likely _ _ edge). apply proper in edge. nra.
  Qed.
End ProperChoice.

Section Draw.
  Context {M : mdp} {play : strategy} (is_legal : legal M play).
  Context (past : history) {s : state} (inside : is_state M s).

  Lemma drawn_offered c : drawn (play past s) c -> In c (choices M s).
  Proof. intros [p ticket]. now apply (is_legal past s inside) in ticket. Qed.

  Lemma something_drawn : exists c, drawn (play past s) c.
  Proof.
    destruct (is_legal past s inside) as [total _].
    destruct (play past s) as [|[c p] l]; [easy|]. exists c, p. now left.
  Qed.

  Lemma draw_const a : draw (play past s) (fun _ => a) == a.
  Proof.
    transitivity (a * draw (play past s) (fun _ => 1)).
    - unfold draw. induction (play past s) as [|[c p] l IH]; simpl; [|rewrite IH]; ring.
    - destruct (is_legal past s inside) as [-> _]. ring.
  Qed.

  Lemma draw_mono f g :
    (forall c, drawn (play past s) c -> f c <= g c) -> draw (play past s) f <= draw (play past s) g.
  Proof.
    intros below. pose proof (draw_minus (play past s) g f) as linear.
    destruct (weighted_sum_nonnegative (play past s) (fun c => g c - f c)) as [total _].
    - intros c p ticket. assert (f c <= g c) by (apply below; now exists p).
      apply (is_legal past s inside) in ticket. nra.
    - unfold draw in *. lra.
  Qed.

  Lemma draw_at_most f b : (forall c, drawn (play past s) c -> f c <= b) -> draw (play past s) f <= b.
  Proof. intros. rewrite <- (draw_const b). now apply draw_mono. Qed.

  Lemma draw_at_least f b : (forall c, drawn (play past s) c -> b <= f c) -> b <= draw (play past s) f.
  Proof. intros. rewrite <- (draw_const b). now apply draw_mono. Qed.
End Draw.

Section Play.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).

  Lemma played_proper {past s c} : is_state M s -> drawn (play past s) c -> proper_choice M c.
  Proof. intros inside taken. eapply (model s inside), drawn_offered; eassumption. Qed.

  Lemma reached_range allowed target n : forall past s,
    is_state M s -> 0 <= reached allowed target play n past s <= 1.
  Proof.
    induction n as [|n IH]; intros past s inside; simpl; destruct (target s), (allowed s); try lra.
    split; [apply (draw_at_least is_legal past inside) | apply (draw_at_most is_legal past inside)];
      intros c proper%(played_proper inside);
      [apply (expect_at_least proper) | apply (expect_at_most proper)];
      intros t next%(successor_is_state proper); now apply IH.
  Qed.

  Lemma earned_nonnegative target n : forall past s,
    is_state M s -> 0 <= earned target play n past s.
  Proof.
    induction n as [|n IH]; intros past s inside; simpl; destruct (target s); try lra.
    apply (draw_at_least is_legal past inside). intros c proper%(played_proper inside).
    rewrite <- (reward_nonnegative proper), Qplus_0_l.
    apply (expect_at_least proper). intros t next%(successor_is_state proper). now apply IH.
  Qed.

  (** Stopping sooner earns no more. *)
  Lemma earned_larger_target target larger :
    (forall s, is_state M s -> target s = true -> larger s = true) ->
    forall n past s, is_state M s -> earned larger play n past s <= earned target play n past s.
  Proof.
    intros subset. induction n as [|n IH]; intros past s inside.
    - simpl. destruct (larger s), (target s); lra.
    - pose proof (earned_nonnegative target (S n) past s inside). specialize (subset s inside).
      simpl in *. destruct (larger s); [assumption|].
      destruct (target s); [discriminate (subset eq_refl)|].
      apply (draw_mono is_legal past inside). intros c proper%(played_proper inside).
      apply Qplus_le_r, (expect_mono proper).
      intros t next%(successor_is_state proper). now apply IH.
  Qed.
End Play.

Lemma reached_target allowed target play n past s :
  target s = true -> reached allowed target play n past s = 1.
Proof. intros H. destruct n; simpl; now rewrite H. Qed.

Lemma earned_target target play n past s : target s = true -> earned target play n past s = 0.
Proof. intros H. destruct n; simpl; now rewrite H. Qed.
