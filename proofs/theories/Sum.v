(** Exact sums of long lists of rationals, in constant stack.  Terms are added
    in pairs, so that a sum costs little more than its last addition, and no
    greatest common divisor is taken while the denominators are small. *)

From Coq Require Import List QArith Lia Lqa.
Import ListNotations.

Definition add_over_lcm (a b : Q) : Q :=
  let g := Z.gcd (QDen a) (QDen b) in
  let scale_a := (QDen b / g)%Z in
  let scale_b := (QDen a / g)%Z in
  (Qnum a * scale_a + Qnum b * scale_b) # Z.to_pos (QDen a * scale_a).

Definition small_denominator : Z := 2 ^ 256.

Definition add (a b : Q) : Q :=
  if (QDen a =? QDen b)%Z then (Qnum a + Qnum b) # Qden a
  else if (QDen a <? small_denominator)%Z then a + b
  else add_over_lcm a b.

Fixpoint add_pairs (terms done : list Q) : list Q :=
  match terms with
  | a :: b :: rest => add_pairs rest (add a b :: done)
  | [a] => a :: done
  | [] => done
  end.

(** Only the length of [rounds] matters: it shows Coq that this ends. *)
Fixpoint sum_in (rounds terms : list Q) : Q :=
  match terms, rounds with
  | [a], _ => a
  | _, _ :: rounds => sum_in rounds (add_pairs terms [])
  | _, [] => fold_left add terms 0
  end.

Definition sum (terms : list Q) : Q := sum_in terms terms.

(** * [sum] is the plain sum *)

Definition plain_sum : list Q -> Q := fold_right Qplus 0.

Lemma add_over_lcm_correct a b : add_over_lcm a b == a + b.
Proof.
  destruct a as [na da], b as [nb db]. unfold add_over_lcm, Qeq, Qplus. cbn [Qnum Qden].
  destruct (Z.gcd_divide_l (Zpos da) (Zpos db)) as [u Hu].
  destruct (Z.gcd_divide_r (Zpos da) (Zpos db)) as [v Hv].
  pose proof (Z.gcd_nonneg (Zpos da) (Zpos db)).
  set (g := Z.gcd _ _) in *. clearbody g.
  assert (g <> 0)%Z by (intros ->; lia).
  assert (0 < u)%Z by nia. assert (0 < v)%Z by nia.
  rewrite Pos2Z.inj_mul, Hu, Hv, !Z.div_mul, Z2Pos.id by nia. ring.
Qed.

Lemma add_correct a b : add a b == a + b.
Proof.
  unfold add. destruct (Z.eqb_spec (QDen a) (QDen b)) as [same|_].
  - unfold Qeq, Qplus. cbn [Qnum Qden]. rewrite Pos2Z.inj_mul, same. ring.
  - destruct (_ <? _)%Z; [reflexivity | apply add_over_lcm_correct].
Qed.

Lemma add_pairs_correct : forall terms done,
  plain_sum (add_pairs terms done) == plain_sum terms + plain_sum done.
Proof.
  fix IH 1. intros [|a [|b rest]] done; simpl; [ring | ring |].
  rewrite IH. simpl. rewrite add_correct. ring.
Qed.

Lemma fold_add_correct terms : forall a, fold_left add terms a == a + plain_sum terms.
Proof.
  induction terms as [|b rest IH]; intros a; simpl; [|rewrite IH, add_correct]; ring.
Qed.

Lemma sum_correct terms : sum terms == plain_sum terms.
Proof.
  unfold sum. generalize terms at 1 as rounds. intros rounds. revert terms.
  induction rounds as [|r rounds IH]; intros [|a [|b rest]]; cbn [sum_in];
    rewrite ?fold_add_correct, ?IH, ?add_pairs_correct; simpl; ring.
Qed.
