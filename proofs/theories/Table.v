(** Lists that can be indexed quickly, as balanced search trees. *)

From Coq Require Import List NArith Lia.
Import ListNotations.
Local Open Scope N_scope.

Inductive table (A : Type) := Leaf | Node (before : table A) (index : N) (item : A) (after : table A).
Arguments Leaf {A}.
Arguments Node {A}.

Fixpoint lookup {A} (default : A) (t : table A) (i : N) : A :=
  match t with
  | Leaf => default
  | Node before k x after =>
      match i ?= k with Lt => lookup default before i | Eq => x | Gt => lookup default after i end
  end.

(** A tree of the first items, numbered from [k]; then the next number, and the other items. *)
Fixpoint take {A} (depth : nat) (k : N) (items : list A) : table A * N * list A :=
  match depth with
  | O => (Leaf, k, items)
  | S depth =>
      match take depth k items with
      | (before, k, x :: items) =>
          let '(after, next, items) := take depth (N.succ k) items in (Node before k x after, next, items)
      | all => all
      end
  end.

(** Doubles [t] until no item is left.  Only the length of [rounds] matters. *)
Fixpoint grow {A} (rounds : list A) (depth : nat) (t : table A) (k : N) (items : list A) : table A :=
  match rounds, items with
  | _ :: rounds, x :: items =>
      let '(after, next, items) := take depth (N.succ k) items in
      grow rounds (S depth) (Node t k x after) next items
  | _, _ => t
  end.

Definition table_of_list {A} (items : list A) : table A := grow items O Leaf 0 items.

(** A list as a function of the index: see [vector_nth]. *)
Definition vector {A} (default : A) (items : list A) : N -> A := lookup default (table_of_list items).

Section Correctness.
  Context {A : Type} (default : A).

  Definition stores (t : table A) (k : N) (items : list A) : Prop :=
    forall i, k <= i -> lookup default t i = nth (N.to_nat (i - k)) items default.

  Lemma stores_nothing k : stores Leaf k [].
  Proof. intros i _. now destruct (N.to_nat _). Qed.

  Lemma stores_node before after k m xs x ys : m = k + N.of_nat (length xs) ->
    stores before k xs -> stores after (N.succ m) ys -> stores (Node before m x after) k (xs ++ x :: ys).
  Proof.
    intros middle low high i ?. simpl. destruct (N.compare_spec i m).
    - replace (N.to_nat _) with (length xs) by lia. now rewrite nth_middle.
    - rewrite app_nth1 by lia. auto.
    - rewrite app_nth2, high by lia.
      now replace (N.to_nat (i - k) - length xs)%nat with (S (N.to_nat (i - N.succ m))) by lia.
  Qed.

  Lemma take_stores depth : forall k items t next rest, take depth k items = (t, next, rest) ->
    exists taken, items = taken ++ rest /\ next = k + N.of_nat (length taken) /\ stores t k taken.
  Proof.
    induction depth as [|depth IH]; simpl; intros k items t next rest.
    - intros [= <- <- <-]. exists []. repeat split; [simpl; lia | apply stores_nothing].
    - destruct (take depth k items) as [[before m] [|x more]] eqn:first; [intros [= <- <- <-]; eauto|].
      destruct (take depth (N.succ m) more) as [[after n] others] eqn:second. intros [= <- <- <-].
      apply IH in first as (xs & -> & ? & ?), second as (ys & -> & ? & ?). exists (xs ++ x :: ys).
      rewrite <- app_assoc, app_length. repeat split; [simpl length; lia | now apply stores_node].
  Qed.

  Lemma grow_stores rounds : forall depth t k taken items, (length items <= length rounds)%nat ->
    k = N.of_nat (length taken) -> stores t 0 taken -> stores (grow rounds depth t k items) 0 (taken ++ items).
  Proof.
    induction rounds as [|? rounds IH]; intros depth t k taken [|x items]; simpl;
      rewrite ?app_nil_r; try easy. intros enough ? ?.
    destruct (take _ _ _) as [[after next] rest] eqn:more. apply take_stores in more as (ys & -> & ? & ?).
    rewrite app_comm_cons, app_assoc. rewrite app_length in enough.
    apply IH; [lia | rewrite app_length; simpl length; lia | now apply stores_node].
  Qed.

  Lemma lookup_nth items i : lookup default (table_of_list items) i = nth (N.to_nat i) items default.
  Proof.
    rewrite <- (N.sub_0_r i) at 2.
    apply (grow_stores items O Leaf 0 []); [easy | easy | apply stores_nothing | lia].
  Qed.
End Correctness.

Theorem vector_nth {A} (default : A) items i : vector default items i = nth (N.to_nat i) items default.
Proof. apply lookup_nth. Qed.
