(** What the checker's boolean tests say. *)

From Stormcert Require Export Checker Finite.
From Stormcert Require Import Sum.

(** Splits the hypotheses of the form [a && b = true]. *)
Ltac split_tests :=
  repeat match goal with H : _ && _ = true |- _ => apply andb_prop in H; destruct H end.

Definition finite_part (x : values) (s : state) : Q := match x s with Fin q => q | Inf => 0 end.

Lemma is_positive_spec q : is_positive q = true <-> 0 < q.
Proof.
  unfold is_positive. rewrite negb_true_iff, <- not_true_iff_false, Qle_bool_iff. split; lra.
Qed.

Lemma is_zero_spec x : is_zero x = true -> exists q, x = Fin q /\ q == 0.
Proof.
  destruct x as [q|]; [|easy]. intros [?%Qle_bool_iff ?%Qle_bool_iff]%andb_prop.
  exists q. split; [easy | lra].
Qed.

Lemma in_unit_interval_spec x s :
  in_unit_interval (x s) = true -> x s = Fin (finite_part x s) /\ 0 <= finite_part x s <= 1.
Proof.
  unfold finite_part. destruct (x s); [|easy]. now intros [?%Qle_bool_iff ?%Qle_bool_iff]%andb_prop.
Qed.

Lemma nonnegative_spec x s : nonnegative (x s) = true -> 0 <= finite_part x s.
Proof. unfold finite_part. destruct (x s); [apply Qle_bool_iff | easy]. Qed.

(** * Means *)

Lemma weigh_spec x weights : forall terms,
  match weigh x weights terms with
  | Fin q => q == plain_sum terms + weighted_sum weights (finite_part x) /\
             forall t p, In (t, p) weights -> x t = Fin (finite_part x t)
  | Inf => exists t p, In (t, p) weights /\ x t = Inf
  end.
Proof.
  induction weights as [|[t p] rest IH]; intros terms; cbn [weigh weighted_sum In].
  - split; [rewrite sum_correct; ring | easy].
  - destruct (x t) as [v|] eqn:value; [|eauto].
    assert (part : finite_part x t = v) by (unfold finite_part; now rewrite value).
    specialize (IH (p * v :: terms)). destruct (weigh _ _ _).
    + destruct IH as [-> all]. split; [rewrite part; simpl; ring|].
      intros u w [[= <- _] | ?]; [congruence | eauto].
    + destruct IH as (u & w & ? & ?). eauto.
Qed.

Lemma weigh_at_most x c terms q : leq (weigh x (successors c) terms) (Fin q) = true ->
  plain_sum terms + expect c (finite_part x) <= q /\
  forall t, successor c t -> x t = Fin (finite_part x t).
Proof.
  pose proof (weigh_spec x (successors c) terms) as spec. destruct (weigh _ _ _); [|easy].
  destruct spec as [total all]. intros ?%Qle_bool_iff. unfold expect.
  split; [lra | intros t [p ?]; eauto].
Qed.

Lemma weigh_at_least x c terms q : leq (Fin q) (weigh x (successors c) terms) = true ->
  q <= plain_sum terms + expect c (finite_part x) \/ exists t, successor c t /\ x t = Inf.
Proof.
  pose proof (weigh_spec x (successors c) terms) as spec. destruct (weigh _ _ _).
  - intros ?%Qle_bool_iff. left. unfold expect. lra.
  - destruct spec as (t & p & ? & ?). right. exists t. split; [now exists p | easy].
Qed.

(** * Ranks *)

Lemma some_lower_spec c r k :
  existsb (ranked Lt r k) (successors c) = true -> exists t, successor c t /\ ranks_below r k t.
Proof.
  intros ([t p] & edge & test)%existsb_exists. exists t. split; [now exists p|].
  unfold ranked, ranks_below in *. simpl in test. destruct (r t) as [j|]; [|easy].
  exists j. now destruct (N.compare_spec j k).
Qed.

Lemma steps_spec {c r s k} : steps c r s = true -> r s = Fin k ->
  exists t, successor c t /\ ranks_below r k t.
Proof. unfold steps. intros test rank. rewrite rank in test. now apply some_lower_spec. Qed.

Lemma escapes_spec {c r s k} : escapes c r s = true -> r s = Fin k ->
  (exists t, successor c t /\ ranks_below r k t) \/ forall t, successor c t -> r t = Fin k.
Proof.
  unfold escapes. intros test rank. rewrite rank in test.
  apply orb_prop in test as [?%some_lower_spec | same]; [now left | right].
  intros t [p edge]. rewrite forallb_forall in same. apply same in edge.
  unfold ranked in edge. simpl in edge. destruct (r t) as [j|]; [|easy].
  destruct (N.compare_spec j k); now subst.
Qed.

Lemma self_loop_never_steps {r s k} : steps (self_loop s) r s = true -> r s = Fin k -> False.
Proof.
  intros test rank. destruct (steps_spec test rank) as (t & (p & [[= <- _] | []]) & j & ? & ?).
  assert (j = k) by congruence. lia.
Qed.

(** * Models *)

Lemma valid_choice_spec M c : valid_choice M c = true -> proper_choice M c.
Proof.
  intros [[?%Qle_bool_iff edges]%andb_prop total%Qeq_bool_iff]%andb_prop.
  split; [assumption | split].
  - assert (collected : forall l ps,
      plain_sum (fold_left (fun ps (edge : state * Q) => snd edge :: ps) l ps)
      == weighted_sum l (fun _ => 1) + plain_sum ps).
    { induction l as [|[t p] l IH]; intros ps; simpl; [|rewrite IH; simpl]; ring. }
    rewrite sum_correct, collected in total. simpl in total. unfold expect. lra.
  - rewrite forallb_forall in edges.
    now intros t p [?%N.ltb_lt ?%is_positive_spec]%edges%andb_prop.
Qed.

Lemma valid_states_spec M : (forall s, is_state M s -> valid_state M s = true) -> well_formed M.
Proof.
  intros valid s test%valid. unfold valid_state in test. destruct (choices M s); [easy|].
  rewrite forallb_forall in test. split; [easy | auto using valid_choice_spec].
Qed.

Lemma require_spec M why test rest : require M why test rest = Valid ->
  (forall s, is_state M s -> test s = true) /\ rest tt = Valid.
Proof.
  unfold require, scan_states, is_state.
  destruct (N.iter _ _ _) as [count|] eqn:scanned; [|easy]. intros ?. split; [|assumption].
  enough (count = size M /\ forall s, (s < size M)%N -> test s = true) by tauto.
  revert count scanned. induction (size M) as [|n IH] using N.peano_ind; intros count.
  - intros [= <-]. split; lia.
  - rewrite N.iter_succ. destruct (N.iter n _ _) as [before|]; [|easy].
    destruct (IH before eq_refl) as [-> earlier]. simpl. destruct (test n) eqn:last; [|easy].
    intros [= <-]. split; [easy|]. intros s ?.
    destruct (N.eq_dec s n) as [-> | ?]; [assumption | apply earlier; lia].
Qed.

(** * Rows *)

(** The row's conditions hold of the choices that this strategy may take. *)
Definition meets (M : mdp) (allowed target : state -> bool) (R : row) (play : strategy) : Prop :=
  forall past s, is_state M s ->
    at_state R s = true /\
    if target s then at_target R s = true
    else if allowed s then forall c, drawn (play past s) c -> at_choice R s c = true
    else at_choice R s (self_loop s) = true.

(** The checker accepts the row at every state. *)
Definition accepts (M : mdp) (allowed target : state -> bool) (which : quantifier) (R : row) : Prop :=
  forall s, is_state M s -> row_at M allowed target which R s = true.
