(** The argument behind every use of [steps] and [earns].

    A shortfall that is never more than its mean one step on, and that at each
    state is gone or, with each choice, falls by a fixed amount or may move to a
    lower rank, ends up below every positive number. *)

From Stormcert Require Export Finite.

Section Descent.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).
  Variables (r : state -> extended N) (shortfall : nat -> history -> state -> Q) (fall : Q).

  Definition descends_at past s : Prop :=
    (forall n, shortfall n past s <= 0) \/
    exists k drop, r s = Fin k /\
      (forall n, shortfall (S n) past s <=
         draw (play past s) (fun c => expect c (shortfall n ((s, c) :: past)) - drop c)) /\
      forall c, drawn (play past s) c ->
        fall <= drop c \/ 0 <= drop c /\ exists t, successor c t /\ ranks_below r k t.

  Hypothesis falls : 0 < fall.
  Hypothesis bounded : forall n past s, is_state M s -> shortfall n past s <= 1.
  Hypothesis descends : forall past s, is_state M s -> descends_at past s.

  Let eventually (region : state -> Prop) (b : Q) : Prop :=
    exists start, forall n past s,
      (start <= n)%nat -> is_state M s -> region s -> shortfall n past s <= b.

  Let everywhere (_ : state) := True.

  (** A bound improves below rank [k], by an amount that does not depend on the bound. *)
  Lemma improve_below_rank goal k : 0 < goal ->
    exists gain, 0 < gain /\ gain <= goal /\ gain <= fall /\
      forall b, goal <= b -> eventually everywhere b -> eventually (ranks_below r k) (b - gain).
  Proof.
    intros positive. destruct (least_probability model) as (least & ? & likely).
    induction k as [|k (gain & ? & ? & ? & IH)] using N.peano_ind.
    - destruct (Qlt_le_dec goal fall); [exists goal | exists fall]; repeat split; try lra;
        intros b _ _; exists O; intros n past s _ _ (j & _ & ?); lia.
    - assert (0 < least * gain <= gain) by nra.
      exists (least * gain). repeat split; try lra. intros b ? overall.
      destruct (IH b) as [start' lower]; try assumption. destruct overall as [start overall].
      exists (S (start + start')). intros [|n] past s ? inside (j & rank & ?); [lia|].
      destruct (descends past s inside) as [gone | (j' & drop & rank' & kept & progress)].
      { specialize (gone (S n)). lra. }
      rewrite kept. apply (draw_at_most is_legal past inside). intros c taken.
      pose proof (played_proper model is_legal inside taken) as proper.
      assert (all : forall t, successor c t -> shortfall n ((s, c) :: past) t <= b).
      { intros t ?%(successor_is_state proper). apply overall; [lia | easy..]. }
      destruct (progress c taken) as [fell | (? & t & edge & below)].
      + apply (expect_at_most proper) in all. lra.
      + enough (expect c (shortfall n ((s, c) :: past)) <= b - least * gain) by lra.
        apply (expect_dip proper (likely s inside c (drawn_offered is_legal past inside c taken))
          _ _ _ t all edge); [lra|].
        apply lower; [lia | now apply (successor_is_state proper) |].
        destruct below as (i & ? & ?). exists i. assert (j = j') by congruence. split; [easy | lia].
  Qed.

  Theorem shortfall_vanishes goal : 0 < goal ->
    exists n, forall past s, is_state M s -> shortfall n past s <= goal.
  Proof.
    intros positive. destruct (rank_bound M r) as [top all_below].
    destruct (improve_below_rank goal top positive) as (gain & gains & ? & _ & improve).
    enough (eventually everywhere goal) as [n final] by (exists n; intros; now apply final).
    apply (step_down _ 1 goal gain gains).
    - intros a b ? [start bound]. exists start. intros. now rewrite bound.
    - exists O. auto.
    - intros b ? overall. destruct (improve b) as [start better]; try assumption.
      exists start. intros n past s ? inside _.
      destruct (descends past s inside) as [gone | (k & _ & rank & _)].
      + specialize (gone n). lra.
      + eauto.
  Qed.
End Descent.
