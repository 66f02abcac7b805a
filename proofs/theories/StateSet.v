(** Lists of states as sets, in constant stack and whatever their order. *)

From Coq Require Import List NArith Bool Lia.
Import ListNotations.
Local Open Scope N_scope.

(** Unlike [N.eqb] and [N.ltb], these are extracted to native comparisons. *)
Definition same (a b : N) : bool := match a ?= b with Eq => true | _ => false end.
Definition below (a b : N) : bool := match a ?= b with Lt => true | _ => false end.

Inductive tree := Few (members : list N) | Split (pivot : N) (low high : tree).

Fixpoint divide (pivot : N) (members low high : list N) : list N * list N :=
  match members with
  | [] => (low, high)
  | s :: rest => if below s pivot then divide pivot rest (s :: low) high else divide pivot rest low (s :: high)
  end.

(** Halves the range [from .. past - 1] until no two different members share a leaf. *)
Fixpoint bisect (depth : nat) (from past : N) (members : list N) : tree :=
  match depth, members with
  | S depth, _ :: _ :: _ =>
      let pivot := (from + past) / 2 in
      if same pivot from then Few members else
      let (low, high) := divide pivot members [] [] in
      Split pivot (bisect depth from pivot low) (bisect depth pivot past high)
  | _, _ => Few members
  end.

Definition tree_of (members : list N) : tree := bisect 64 0 (N.succ (fold_left N.max members 0)) members.

Fixpoint holds (t : tree) (s : N) : bool :=
  match t with
  | Few members => existsb (same s) members
  | Split pivot low high => if below s pivot then holds low s else holds high s
  end.

(** Whether a state is in the list: see [member_In]. *)
Definition member (members : list N) : N -> bool := holds (tree_of members).

Fixpoint ascending (last : N) (members : list N) : bool :=
  match members with [] => true | s :: rest => below last s && ascending s rest end.

Fixpoint apart (t : tree) : bool :=
  match t with Few (_ :: _ :: _) => false | Few _ => true | Split _ low high => apart low && apart high end.

(** Whether no state is listed twice.  It only refuses files, so no claim rests on it. *)
Definition distinct (members : list N) : bool :=
  match members with [] => true | s :: rest => ascending s rest || apart (tree_of members) end.

Lemma same_eq a b : same a b = true <-> a = b.
Proof. unfold same. destruct (N.compare_spec a b); split; easy || lia. Qed.

Lemma divide_In pivot s members : forall low high,
  let side parts := if below s pivot then fst parts else snd parts in
  In s (side (divide pivot members low high)) <-> In s members \/ In s (side (low, high)).
Proof.
  induction members as [|t rest IH]; simpl in *; intros low high; [tauto|].
  destruct (below t pivot) eqn:?; rewrite IH; destruct (below s pivot) eqn:?; simpl; intuition congruence.
Qed.

Lemma few_In members s : holds (Few members) s = true <-> In s members.
Proof.
  simpl. rewrite existsb_exists. setoid_rewrite same_eq. split; [now intros (? & ? & ->) | eauto].
Qed.

Lemma bisect_In s depth : forall from past members, holds (bisect depth from past members) s = true <-> In s members.
Proof.
  induction depth as [|depth IH]; intros from past members; [apply few_In|].
  destruct members as [|a [|b rest]]; try apply few_In. cbn [bisect].
  generalize ((from + past) / 2) as pivot, (a :: b :: rest) as members. intros.
  destruct (same pivot from); [apply few_In|].
  generalize (divide_In pivot s members [] []). destruct (divide _ _ _ _). simpl.
  destruct (below s pivot); rewrite IH; simpl; tauto.
Qed.

Theorem member_In members s : member members s = true <-> In s members.
Proof. apply bisect_In. Qed.
