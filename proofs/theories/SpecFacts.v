(** The specification is not vacuous: strategies exist, bounds cannot cross,
    and a model with a known value has that value.  Nothing here uses the checker. *)

From Stormcert Require Import Finite.

Theorem strategies_exist M : well_formed M -> exists play, legal M play.
Proof.
  intros model. exists (fun _ s => certainly (hd {| reward := 0; successors := [] |} (choices M s))).
  apply certainly_legal. intros past s [nonempty _]%model. destruct (choices M s); simpl; tauto.
Qed.

Theorem bounds_never_cross M d value s lower upper :
  lower_bound M d value s lower -> upper_bound M d value s (Fin upper) ->
  exists q, lower = Fin q /\ q <= upper.
Proof.
  intros low high.
  assert (exists v, at_least lower v /\ at_most (Fin upper) v) as (v & above & below).
  { destruct d; [destruct high as (play & ? & ?) | destruct low as (play & ? & ?)];
      exists (value play s); split; auto. }
  destruct lower as [q|]; [|now destruct below].
  exists q. split; [easy|]. apply Qnot_lt_le. intros ?%above. now apply below.
Qed.

(** * Tossing a coin until heads, at a cost of 1 a toss *)

Definition toss : choice := {| reward := 1; successors := [(0%N, 1 # 2); (1%N, 1 # 2)] |}.
Definition coin : mdp := {| size := 2; choices _ := [toss] |}.
Definition heads (s : state) : bool := (s =? 1)%N.

Fixpoint all_tails (n : nat) : Q := match n with O => 1 | S n => (1 # 2) * all_tails n end.

Lemma all_tails_positive n : 0 < all_tails n.
Proof. induction n; cbn [all_tails]; lra. Qed.

Lemma all_tails_vanishes goal : 0 < goal -> exists n, all_tails n < goal.
Proof.
  intros. apply (step_down (fun b => exists n, all_tails n < b) 2 goal ((1 # 2) * goal)); [lra | | |].
  - intros a b ? [n ?]. exists n. lra.
  - now exists O.
  - intros b ? [n ?]. exists (S n). cbn [all_tails]. lra.
Qed.

(** With one choice at a state, there is nothing to draw. *)
Lemma draw_only_choice {M play c} past s f : legal M play -> is_state M s -> choices M s = [c] ->
  draw (play past s) f == f c.
Proof.
  intros is_legal inside only.
  apply Qle_antisym; [apply (draw_at_most is_legal past inside) | apply (draw_at_least is_legal past inside)];
    intros d offered%(drawn_offered is_legal past inside); rewrite only in offered;
    destruct offered as [<- | []]; apply Qle_refl.
Qed.

Lemma coin_steps play n : legal coin play -> forall past,
  reached anywhere heads play n past 0%N == 1 - all_tails n /\
  earned heads play n past 0%N == 2 - 2 * all_tails n.
Proof.
  intros is_legal. induction n as [|n IH]; intros past; [now split|].
  cbn [reached earned all_tails heads N.eqb anywhere].
  rewrite !(draw_only_choice past 0%N _ is_legal eq_refl eq_refl). destruct (IH ((0%N, toss) :: past)).
  cbn [expect weighted_sum toss successors reward].
  rewrite (reached_target _ _ _ _ _ 1%N), (earned_target _ _ _ _ 1%N) by reflexivity.
  unfold state in *. split; lra.
Qed.

(** Heads comes with probability 1, after 2 tosses on average. *)
Theorem coin_value play q : legal coin play ->
  (probability anywhere heads play 0%N q <-> q < 1) /\
  (reward_rho heads play 0%N q <-> q < 2) /\
  (reward_inf heads play 0%N q <-> q < 2).
Proof.
  intros is_legal. pose proof (fun n => coin_steps play n is_legal []) as steps.
  assert (chance : forall q, probability anywhere heads play 0%N q <-> q < 1).
  { intros p. split.
    - intros [n ?]. destruct (steps n). pose proof (all_tails_positive n). lra.
    - intros ?. destruct (all_tails_vanishes (1 - p)) as [n ?]; [lra|].
      exists n. destruct (steps n). lra. }
  assert (cost : reward_rho heads play 0%N q <-> q < 2).
  { split.
    - intros [n ?]. destruct (steps n). pose proof (all_tails_positive n). lra.
    - intros ?. destruct (all_tails_vanishes (1 - (1 # 2) * q)) as [n ?]; [lra|].
      exists n. destruct (steps n). lra. }
  split; [apply chance|]. split; [apply cost|]. unfold reward_inf. rewrite cost.
  split; [|easy]. intros if_sure. apply if_sure. intros p. apply chance.
Qed.
