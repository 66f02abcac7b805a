(** Vectors that a checker computes, and lists grouped by state, in constant stack. *)

From Coq Require Import FinFun FMapPositive Lia.
From Stormcert Require Export Checker Table.

Definition states (M : mdp) : list state :=
  snd (N.iter (size M) (fun '(s, later) => (N.pred s, N.pred s :: later)) (size M, [])).

Definition rev_map {A B} (f : A -> B) (l : list A) : list B := fold_left (fun done a => f a :: done) l [].

Definition tabulate {A} (M : mdp) (f : state -> A) : table A :=
  table_of_list (rev' (rev_map f (states M))).

Definition everywhere (M : mdp) (test : state -> bool) : bool := forallb test (states M).

Definition groups (A : Type) := PositiveMap.t (list A).
Definition no_groups {A} : groups A := PositiveMap.empty _.

(** What has been filed under a state, latest first. *)
Definition filed {A} (g : groups A) (s : state) : list A :=
  match PositiveMap.find (N.succ_pos s) g with Some l => l | None => [] end.

Definition file {A} (g : groups A) (s : state) (a : A) : groups A :=
  PositiveMap.add (N.succ_pos s) (a :: filed g s) g.

(** * What they hold *)

Lemma states_seq M : states M = map N.of_nat (seq 0 (N.to_nat (size M))).
Proof.
  unfold states. set (next := fun '(s, later) => _).
  enough (partial : forall n, (n <= size M)%N -> N.iter n next (size M, []) =
    ((size M - n)%N, map N.of_nat (seq (N.to_nat (size M - n)) (N.to_nat n))))
    by (rewrite partial, N.sub_diag; easy).
  induction n as [|n IH] using N.peano_ind; intros ?; [now rewrite N.sub_0_r|].
  rewrite N.iter_succ, IH, N2Nat.inj_succ by lia. simpl. f_equal; [lia|].
  f_equal; [lia|]. do 2 f_equal. lia.
Qed.

Lemma in_states M s : In s (states M) <-> is_state M s.
Proof.
  rewrite states_seq, in_map_iff. unfold is_state. split.
  - intros (i & <- & ?%in_seq). lia.
  - exists (N.to_nat s). rewrite in_seq. lia.
Qed.

Lemma states_distinct M : NoDup (states M).
Proof. rewrite states_seq. apply FinFun.Injective_map_NoDup; [exact Nat2N.inj | apply seq_NoDup]. Qed.

Lemma rev_map_spec {A B} (f : A -> B) l : rev_map f l = rev (map f l).
Proof.
  unfold rev_map. rewrite <- (app_nil_r (rev _)). generalize (@nil B).
  induction l as [|a l IH]; intros done; simpl; [|rewrite IH, <- app_assoc]; easy.
Qed.

Lemma lookup_tabulate {A} M (default : A) f s : is_state M s -> lookup default (tabulate M f) s = f s.
Proof.
  unfold tabulate, rev', is_state. intros inside.
  rewrite lookup_nth, <- rev_alt, rev_map_spec, rev_involutive, states_seq, map_map.
  rewrite (nth_indep _ _ (f (N.of_nat 0))) by (rewrite map_length, seq_length; lia).
  rewrite (map_nth (fun i => f (N.of_nat i))), seq_nth by lia. f_equal. lia.
Qed.

Lemma everywhere_spec M test : everywhere M test = true <-> forall s, is_state M s -> test s = true.
Proof. unfold everywhere. rewrite forallb_forall. now setoid_rewrite in_states. Qed.

Lemma filed_nothing {A} s : filed (@no_groups A) s = [].
Proof. unfold filed, no_groups. now rewrite PositiveMap.gempty. Qed.

Lemma filed_file {A} (g : groups A) t a s :
  filed (file g t a) s = if (t =? s)%N then a :: filed g s else filed g s.
Proof.
  unfold file, filed at 1. destruct (N.eqb_spec t s) as [-> | different]; [now rewrite PositiveMap.gss|].
  rewrite PositiveMap.gso; [easy|]. intros same%(f_equal Pos.pred_N). rewrite !N.pos_pred_succ in same. auto.
Qed.
