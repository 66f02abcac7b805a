(** If each choice of one model has its like in another, so has each strategy.

    Two choices may be alike without being equal, and a strategy may remember which it took.  So the
    imitation keeps a belief about the history that the original would have, as in Kuhn's theorem. *)

From Stormcert Require Export Expectation StepSpec LongRunSpec.

(** * Weighted sums *)

Section Sums.
  Context {A : Type}.
  Implicit Types (l : list (A * Q)) (f g : A -> Q).

  Lemma sum_ext l f g : (forall x p, In (x, p) l -> f x == g x) -> weighted_sum l f == weighted_sum l g.
  Proof. induction l as [|[x p] l IH]; simpl; intros same; [easy|]. rewrite IH, (same x p) by eauto. easy. Qed.

  Lemma sum_plus l f g : weighted_sum l (fun x => f x + g x) == weighted_sum l f + weighted_sum l g.
  Proof. induction l as [|[x p] l IH]; simpl; lra. Qed.

  Lemma sum_scale l a f : weighted_sum l (fun x => a * f x) == a * weighted_sum l f.
  Proof. induction l as [|[x p] l IH]; simpl; [|rewrite IH]; ring. Qed.

  Lemma sum_zero l : weighted_sum l (fun _ => 0) == 0.
  Proof. induction l as [|[x p] l IH]; simpl; lra. Qed.

  Lemma sum_app l k f : weighted_sum (l ++ k) f == weighted_sum l f + weighted_sum k f.
  Proof. induction l as [|[x p] l IH]; simpl; lra. Qed.

  Lemma sum_filter l test f :
    weighted_sum (filter (fun e => test (fst e)) l) f == weighted_sum l (fun x => if test x : bool then f x else 0).
  Proof. induction l as [|[x p] l IH]; simpl; [easy|]. destruct (test x); simpl; lra. Qed.

  Definition positive l : Prop := forall x p, In (x, p) l -> 0 < p.
  Definition distribution l : Prop := weighted_sum l (fun _ => 1) == 1 /\ positive l.

  Lemma sum_constant l a : distribution l -> weighted_sum l (fun _ => a) == a.
  Proof. intros [one _]. rewrite (sum_ext l _ (fun _ => a * 1)), sum_scale, one; intros; ring. Qed.

  Lemma mass_positive l x p : positive l -> In (x, p) l -> 0 < weighted_sum l (fun _ => 1).
  Proof.
    intros all member. destruct (weighted_sum_nonnegative l (fun _ => 1)) as [_ part]; [intros ? ? ?%all; lra|].
    specialize (part _ _ member). apply all in member. lra.
  Qed.
End Sums.

Lemma sum_swap {A B} (l : list (A * Q)) (k : list (B * Q)) f :
  weighted_sum l (fun x => weighted_sum k (f x)) == weighted_sum k (fun y => weighted_sum l (fun x => f x y)).
Proof. induction l as [|[x p] l IH]; simpl; [now rewrite sum_zero|]. now rewrite sum_plus, sum_scale, IH. Qed.

Definition carry {A B} (f : A -> B) (a : Q) (l : list (A * Q)) : list (B * Q) := map (fun e => (f (fst e), a * snd e)) l.

Lemma sum_carry {A B} (f : A -> B) a l g : weighted_sum (carry f a l) g == a * weighted_sum l (fun x => g (f x)).
Proof. induction l as [|[x p] l IH]; simpl; [|rewrite IH]; ring. Qed.

Lemma in_carry {A B} {f : A -> B} {a l y q} : In (y, q) (carry f a l) -> exists x p, In (x, p) l /\ y = f x /\ q = a * p.
Proof. intros ([x p] & [= <- <-] & ?)%in_map_iff. eauto. Qed.

Lemma carry_distribution {A B} (f : A -> B) l : distribution l -> distribution (carry f 1 l).
Proof. intros [one all]. split; [rewrite sum_carry; lra|]. intros y q (x & p & ?%all & _ & ->)%in_carry. lra. Qed.

(** * Conditional distributions *)

Section Conditioning.
  Context {A K : Type} (equal : forall a b : K, {a = b} + {a <> b}) (key : A -> K) (l : list (A * Q)).
  Context (proper : distribution l).

  Let has k x := if equal (key x) k then true else false.
  Let kept k := filter (fun e => has k (fst e)) l.
  Let mass k := weighted_sum (kept k) (fun _ => 1).

  Definition given (k : K) : list (A * Q) := match kept k with [] => l | _ => carry id (/ mass k) (kept k) end.

  Lemma kept_mass {k x p} : In (x, p) (kept k) -> 0 < mass k.
  Proof. apply mass_positive. intros ? ? [? _]%filter_In. eapply proper; eauto. Qed.

  Lemma kept_own {x p} : In (x, p) l -> In (x, p) (kept (key x)).
  Proof. intros. apply filter_In. split; [easy|]. unfold has. simpl. now destruct (equal _ _). Qed.

  Lemma given_kept {k x p} : In (x, p) (kept k) -> given k = carry id (/ mass k) (kept k).
  Proof. unfold given. now destruct (kept k). Qed.

  Lemma given_distribution k : distribution (given k).
  Proof.
    destruct (kept k) as [|[x p] rest] eqn:found; [unfold given; now rewrite found|].
    assert (member : In (x, p) (kept k)) by (rewrite found; now left).
    rewrite (given_kept member). pose proof (kept_mass member). split.
    - rewrite sum_carry. fold (mass k). field. lra.
    - intros y q (z & r & [?%proper _]%filter_In & _ & ->)%in_carry. apply Qmult_lt_0_compat; [now apply Qinv_lt_0_compat | easy].
  Qed.

  Lemma given_inside {x p y q} : In (x, p) l -> In (y, q) (given (key x)) -> key y = key x /\ exists r, In (y, r) l.
  Proof.
    intros member%kept_own. rewrite (given_kept member). intros (z & r & [? same]%filter_In & -> & _)%in_carry.
    unfold has in same. simpl in same. destruct (equal _ _); [eauto | easy].
  Qed.

  (** The law of total expectation. *)
  Lemma total_expectation f : weighted_sum l (fun x => weighted_sum (given (key x)) f) == weighted_sum l f.
  Proof.
    transitivity (weighted_sum l (fun x => weighted_sum l (fun y => f y / mass (key y) * if has (key y) x then 1 else 0))).
    - apply sum_ext. intros x p member%kept_own. rewrite (given_kept member), sum_carry. unfold kept.
      rewrite sum_filter, <- sum_scale. apply sum_ext. intros y q _. unfold has, id, Qdiv.
      destruct (equal (key y) _) as [->|], (equal (key x) _); try congruence; ring.
    - rewrite sum_swap. apply sum_ext. intros y q ?%kept_own%kept_mass.
      rewrite sum_scale, <- (sum_filter l (has (key y)) (fun _ => 1)). fold (kept (key y)) (mass (key y)). field. lra.
  Qed.
End Conditioning.

Lemma choice_equal (c d : choice) : {c = d} + {c <> d}.
Proof. repeat decide equality. Qed.

Lemma finite_choice {A B} (equal : forall a b : A, {a = b} + {a <> b}) (default : B) (R : A -> B -> Prop) l :
  (forall x, exists y, R x y) -> exists f, forall x, In x l -> R x (f x).
Proof.
  intros total. induction l as [|a l [f IH]]; [now exists (fun _ => default)|]. destruct (total a) as [b ?].
  exists (fun x => if equal x a then b else f x). intros x [<-|?]; destruct (equal _ _); subst; auto. easy.
Qed.

(** * Strategies with the same values *)

Section Definitions.
  (** [R] relates the states of two models.  Where [live] fails, their choices may differ.  Rewards count if [paid]. *)
  Variables (R live : state -> state -> Prop) (paid : Prop).

  Definition alike (c c' : choice) : Prop :=
    (paid -> reward c == reward c') /\ forall f g, (forall t u, R t u -> f t == g u) -> expect c f == expect c' g.

  Record same_values (play play' : strategy) : Prop := {
    same_reached allowed target allowed' target' j :
      (forall s v, R s v -> allowed s = allowed' v /\ target s = target' v /\
                            (live s v \/ allowed s = false \/ j = O /\ target s = true)) ->
      forall n s v, R s v -> reached_after allowed target play j n [] s == reached_after allowed' target' play' j n [] v;
    same_earned target target' :
      paid -> (forall s v, R s v -> target s = target' v /\ (live s v \/ target s = true)) ->
      forall n s v, R s v -> earned target play n [] s == earned target' play' n [] v;
    same_observed f f' :
      (forall s v, R s v -> f s == f' v /\ live s v) ->
      forall n s v, R s v -> observed f play n [] s == observed f' play' n [] v;
    same_gathered clock clock' :
      paid -> (forall s v, R s v -> duration clock s == duration clock' v /\ live s v) ->
      forall n time s v, R s v -> gathered clock play n time [] s == gathered clock' play' n time [] v
  }.
End Definitions.

Lemma alike_flip R paid c c' : alike R paid c c' -> alike (fun v s => R s v) paid c' c.
Proof. intros [r e]. split; [now intros ?%r|]. intros f g same. symmetry. apply e. intros. symmetry. auto. Qed.

Lemma same_values_flip R live paid play play' :
  same_values (fun v s => R s v) (fun v s => live s v) paid play' play -> same_values R live paid play play'.
Proof.
  intros [a b c d]. split; intros; symmetry; [apply a | apply b | apply c | apply d]; try assumption; intros v' s' related;
    match goal with agree : forall s v, R s v -> _ |- _ => specialize (agree _ _ related) end;
    intuition (congruence || now symmetry).
Qed.

Section Imitation.
  Context (A B : mdp) (R live : state -> state -> Prop) (paid : Prop) (back : state -> state).
  Context (related : forall s v, R s v -> is_state A s /\ is_state B v /\ back v = s).
  Context (offers : forall v, is_state B v -> choices B v <> []).

  Section Strategy.
    Context (twin : state -> choice -> choice) (play : strategy) (lawful : legal A play).
    Context (twin_offered : forall v c, is_state B v -> In (twin v c) (choices B v)).
    Context (twin_alike : forall s v c, R s v -> live s v -> In c (choices A s) -> alike R paid c (twin v c)).

    Let lottery_at past s : lottery := if (s <? size A)%N then play past s else certainly (Build_choice 0 []).

    Let joint (belief : list (history * Q)) s : list (history * choice * Q) :=
      flat_map (fun e => carry (pair (fst e)) (snd e) (lottery_at (fst e) s)) belief.

    Fixpoint belief (seen : history) : list (history * Q) :=
      match seen with
      | [] => [([], 1)]
      | (v, c') :: seen => carry (fun e => (back v, snd e) :: fst e) 1
                             (given choice_equal (fun e => twin v (snd e)) (joint (belief seen) (back v)) c')
      end.

    Definition imitation : strategy := fun seen v => carry (fun e => twin v (snd e)) 1 (joint (belief seen) (back v)).

    Lemma lottery_distribution past s : distribution (lottery_at past s).
    Proof.
      unfold lottery_at. destruct (N.ltb_spec s (size A)) as [inside|].
      - destruct (lawful past s inside) as [? all]. split; [easy | now intros c p ?%all].
      - split; [easy | now intros c p [[= _ <-]|[]]].
    Qed.

    Lemma sum_joint b s f :
      weighted_sum (joint b s) f == weighted_sum b (fun past => draw (lottery_at past s) (fun c => f (past, c))).
    Proof. induction b as [|[past w] b IH]; simpl; [easy|]. now rewrite sum_app, sum_carry, IH. Qed.

    Lemma in_joint {b s past c q} : In (past, c, q) (joint b s) ->
      exists w p, In (past, w) b /\ In (c, p) (lottery_at past s) /\ q = w * p.
    Proof. intros ([? w] & ? & (? & p & ? & [= -> ->] & ->)%in_carry)%in_flat_map. eauto. Qed.

    Lemma joint_distribution b s : distribution b -> distribution (joint b s).
    Proof.
      intros [one all]. split.
      - rewrite sum_joint. etransitivity; [|exact one]. apply sum_ext. intros. apply lottery_distribution.
      - intros [past c] q (w & p & ?%all & ?%lottery_distribution & ->)%in_joint. now apply Qmult_lt_0_compat.
    Qed.

    Lemma belief_distribution seen : distribution (belief seen).
    Proof.
      induction seen as [|[v c] seen IH]; [split; [easy | now intros ? ? [[= _ <-]|[]]]|].
      now apply carry_distribution, given_distribution, joint_distribution.
    Qed.

    Lemma imitation_legal : legal B imitation.
    Proof.
      intros seen v inside.
      destruct (carry_distribution (fun e => twin v (snd e)) _ (joint_distribution _ (back v) (belief_distribution seen))) as [one all].
      split; [exact one|]. intros c p member. split; [|eapply all, member]. apply in_carry in member as (? & ? & _ & -> & _). auto.
    Qed.

    (** The imitation gets what the original is believed to get. *)
    Definition tracks (F F' : history -> state -> Q) : Prop :=
      forall seen s v, R s v -> F' seen v == weighted_sum (belief seen) (fun past => F past s).

    Lemma step_tracks (earn : choice -> Q) F F' seen s v :
      (forall c c', alike R paid c c' -> earn c == earn c') -> tracks F F' -> R s v -> live s v ->
      draw (imitation seen v) (fun c => earn c + expect c (F' ((v, c) :: seen))) ==
      weighted_sum (belief seen) (fun past => draw (play past s) (fun c => earn c + expect c (F ((s, c) :: past)))).
    Proof.
      intros same_earning later here alive. destruct (related _ _ here) as (inside & _ & back_here).
      assert (plays : forall past, lottery_at past s = play past s) by (intros; unfold lottery_at; now rewrite (proj2 (N.ltb_lt _ _) inside)).
      set (J := joint (belief seen) s). set (key := fun e : history * choice => twin v (snd e)).
      set (G := fun e : history * choice => earn (snd e) + expect (snd e) (F ((s, snd e) :: fst e))).
      assert (proper : distribution J) by apply joint_distribution, belief_distribution.
      assert (likes : forall e q, In (e, q) J -> alike R paid (snd e) (key e)).
      { intros [past c] q (w & p & _ & member & _)%in_joint. rewrite plays in member. eapply twin_alike, lawful; eauto. }
      transitivity (weighted_sum J G); [|unfold J; rewrite sum_joint; apply sum_ext; intros; now rewrite plays].
      unfold draw, imitation. rewrite back_here, sum_carry, Qmult_1_l, <- (total_expectation choice_equal key J proper G).
      apply sum_ext. intros e q member. fold (key e). set (C := given choice_equal key J (key e)).
      assert (backs : forall c c' f, alike R paid c c' -> expect c f == expect c' (fun u => f (back u))).
      { intros c c' f [_ same]. apply same. now intros t u (_ & _ & ->)%related. }
      transitivity (weighted_sum C (fun d => earn (key e) + expect (key e) (fun u => F ((s, snd d) :: fst d) (back u)))).
      - rewrite sum_plus, sum_constant by now apply given_distribution. apply Qplus_inj_l. unfold expect at 2. rewrite sum_swap.
        rewrite <- (backs _ _ (fun t => weighted_sum C (fun d => F ((s, snd d) :: fst d) t)) (likes _ _ member)).
        symmetry. apply (likes _ _ member). intros t u next. rewrite (later _ _ _ next). simpl.
        now rewrite back_here, sum_carry, Qmult_1_l.
      - apply sum_ext. intros d r (<- & r' & like%likes)%(given_inside choice_equal key J member). unfold G.
        now rewrite (same_earning _ _ like), (backs _ _ _ like).
    Qed.

    Lemma unpaid_step_tracks F F' seen s v : tracks F F' -> R s v -> live s v ->
      draw (imitation seen v) (fun c => expect c (F' ((v, c) :: seen))) ==
      weighted_sum (belief seen) (fun past => draw (play past s) (fun c => expect c (F ((s, c) :: past)))).
    Proof.
      intros. etransitivity; [|etransitivity; [apply (step_tracks (fun _ => 0) F F' seen s v); easy|]];
        unfold draw; repeat (apply sum_ext; intros); ring.
    Qed.

    Lemma tracks_at_first {F F'} : tracks F F' -> forall s v, R s v -> F [] s == F' [] v.
    Proof. intros all s v here. rewrite (all _ _ _ here). simpl. ring. Qed.

    Ltac constant := symmetry; apply sum_constant, belief_distribution.

    Lemma imitation_same : same_values R live paid play imitation.
    Proof.
      split.
      - intros allowed target allowed' target' j agree n. apply (@tracks_at_first (reached_after _ _ _ j n) (reached_after _ _ _ j n)).
        induction j as [|j IH]; [induction n as [|n IH]|]; intros seen s v here; simpl; destruct (agree _ _ here) as (allows & targets & alive); rewrite <- ?allows.
        + rewrite <- targets. constant.
        + rewrite <- targets. destruct (target s); [constant|]. destruct (allowed s); [|constant].
          apply (unpaid_step_tracks _ _ _ _ _ IH); intuition easy.
        + destruct (allowed s); [|constant].
          apply (unpaid_step_tracks (reached_after _ _ _ j n) (reached_after _ _ _ j n)); [apply IH | |]; try intuition easy.
          intros t u ?%agree. intuition easy.
      - intros target target' pays agree n. apply (@tracks_at_first (earned _ _ n) (earned _ _ n)).
        induction n as [|n IH]; intros seen s v here; simpl; destruct (agree _ _ here) as (<- & alive); [constant|].
        destruct (target s); [constant|]. apply (step_tracks reward _ _ _ _ _ (fun _ _ like => proj1 like pays) IH); intuition easy.
      - intros f f' agree n. apply (@tracks_at_first (observed _ _ n) (observed _ _ n)).
        induction n as [|n IH]; intros seen s v here; simpl; destruct (agree _ _ here) as (same & alive); [rewrite <- same; constant|].
        now apply (unpaid_step_tracks _ _ _ _ _ IH).
      - intros clock clock' pays agree n time. apply (@tracks_at_first (gathered _ _ n time) (gathered _ _ n time)).
        enough (all : forall time time', time == time' -> tracks (gathered clock play n time) (gathered clock' imitation n time')) by now apply all.
        clear time. induction n as [|n IH]; intros time time' same_time seen s v here; simpl; [constant|].
        destruct (agree _ _ here) as (same & alive). rewrite <- (Qleb_comp _ _ same _ _ same_time).
        destruct (Qle_bool _ _); [|constant].
        apply (step_tracks reward (gathered _ _ n _) (gathered _ _ n _)); [now intros c c' [->] | apply IH; lra | easy..].
    Qed.
  End Strategy.

  Theorem imitate :
    (forall s v, R s v /\ live s v \/ ~ (R s v /\ live s v)) ->
    (forall s v c, R s v -> live s v -> In c (choices A s) -> exists c', In c' (choices B v) /\ alike R paid c c') ->
    forall play, legal A play -> exists play', legal B play' /\ same_values R live paid play play'.
  Proof.
    intros decidable matched play lawful. set (none := Build_choice 0 []).
    set (pairs := flat_map (fun v => map (pair v) (choices A (back v))) (map N.of_nat (seq 0 (N.to_nat (size B))))).
    destruct (finite_choice (A := state * choice) ltac:(decide equality; [apply choice_equal | apply N.eq_dec]) none
      (fun '(v, c) c' => R (back v) v /\ live (back v) v -> In c (choices A (back v)) -> In c' (choices B v) /\ alike R paid c c') pairs)
      as [f chosen].
    { intros [v c]. destruct (decidable (back v) v) as [[here alive]|]; [|now exists none].
      destruct (in_dec choice_equal c (choices A (back v))) as [member|]; [|now exists none].
      destruct (matched _ _ _ here alive member) as [c' ?]. eauto. }
    set (twin v c := if in_dec choice_equal (f (v, c)) (choices B v) then f (v, c) else hd none (choices B v)).
    exists (imitation twin play). split; [apply imitation_legal | apply imitation_same]; try assumption; unfold twin.
    - intros v c ?%offers. destruct (in_dec _ _ _); [easy|]. destruct (choices B v); [easy | now left].
    - intros s v c here alive member. destruct (related _ _ here) as (_ & inside & <-).
      destruct (chosen (v, c)); [|easy..|now destruct (in_dec _ _ _)].
      apply in_flat_map. exists v. split; [|now apply in_map].
      rewrite <- (N2Nat.id v). apply in_map, in_seq. unfold is_state in inside. lia.
  Qed.
End Imitation.
