(** What the verdict [Valid] on the pairs means for the model itself. *)

From Stormcert Require Export GameSoundness Parity PairChecker Potential.

(** At each listed state, the maximiser ensures the lower bound and the minimiser the upper one.  In an MDP, one of
    them has no state.  These are strategies of the model, and may remember anything. *)
Definition listed_claim (M : mdp) (maximises : state -> bool) (named : advice) (value : objective)
    (claims : list (state * extended Q * extended Q)) : Prop :=
  well_formed M /\
  forall s lower upper, In (s, lower, upper) claims ->
    is_state M s /\
    ensures M maximises named (fun play => at_least lower (value play s)) /\
    ensures M (others maximises) named (fun play => at_most upper (value play s)).

(** A strategy file names a choice for each pair. *)
Definition by_pair {A} (watch : monitor A) (pairs : pairing A) (w : witness) : advice :=
  option_map (fun index past s => index (pair_after watch pairs past s)) w.

Lemma below_lt a b : below a b = true <-> (a < b)%N.
Proof. unfold below. destruct (N.compare_spec a b); split; easy || lia. Qed.

Lemma ensures_weaken {M mine named} {P R : strategy -> Prop} :
  ensures M mine named P -> (forall play, legal M play -> P play -> R play) -> ensures M mine named R.
Proof. intros (own & ? & ? & ?) ?. exists own. auto 8 using against_legal. Qed.

Section Pairs.
  Context {A : Type} {M : mdp} {watch : monitor A} {pairs : pairing A} {cert : pair_certificate}.

  (** [memory] is what the monitor holds after a path. *)
  Variable memory : history -> state -> A.
  Hypothesis starts : forall s, memory [] s = at_start watch s.
  Hypothesis updates : forall past s c t, memory ((s, c) :: past) t = update watch (memory past s) c t.
  Hypothesis equal_eq : forall a b, equal watch a b = true -> a = b.
  Hypothesis stays_settled : forall past s c t, is_state M t -> settled watch (memory past s) = true ->
    settled watch (memory ((s, c) :: past) t) = true /\ colour watch (memory ((s, c) :: past) t) = colour watch (memory past s).

  Let priority past s := colour watch (memory past s).
  Let P := product M watch pairs.
  Let here := pair_after watch pairs.

  Lemma fits_spec {p s a} : fits watch pairs p s a = true ->
    is_state P p /\ colour watch a = colour_of watch pairs p /\
    if halted watch pairs p then settled watch a = true else state_of pairs p = s /\ memory_of pairs p = a.
  Proof.
    intros [[?%below_lt ?%same_eq]%andb_prop rest]%andb_prop. split; [easy|]. split; [easy|].
    destruct (halted _ _ _); [easy|]. now apply andb_prop in rest as [?%same_eq ?%equal_eq].
  Qed.

  Lemma expect_lift p c f : expect (lift watch pairs p c) f = expect c (fun t => f (next_pair watch pairs p c t)).
  Proof. unfold expect. simpl. induction (successors c) as [|[t q] l IH]; simpl; congruence. Qed.

  Section Side.
    Context (model : well_formed M) (paired : well_formed P).
    Context (closed : forall p, is_state P p -> successors_fit M watch pairs p = true).
    Context {s0 : state} (inside0 : is_state M s0) (fits0 : fits watch pairs (here [] s0) s0 (at_start watch s0) = true).

    Lemma always_fits {play} : legal M play ->
      forall past s, @possible play s0 past s -> fits watch pairs (here past s) s (memory past s) = true.
    Proof.
      intros lawful past s. induction 1 as [|past s c t before IH taken next]; [now rewrite starts|].
      destruct (fits_spec IH) as (inside & coloured & rest). specialize (closed _ inside). unfold successors_fit in closed.
      pose proof (possible_state model lawful inside0 before) as is_s.
      change (here ((s, c) :: past) t) with (next_pair watch pairs (here past s) c t).
      destruct (halted watch pairs (here past s)) eqn:halts.
      - destruct (stays_settled past s c t) as [still same_colour]; [|easy|].
        { eapply successor_is_state; [eapply played_proper|]; eassumption. }
        unfold next_pair, fits in *. rewrite halts in *. rewrite halts, same_colour, still. now rewrite rest in IH.
      - destruct rest as [at_s remembers], next as [q edge]. rewrite at_s, remembers in closed. simpl in closed.
        rewrite forallb_forall in closed. specialize (closed c (drawn_offered lawful past is_s c taken)).
        rewrite forallb_forall in closed. rewrite updates. apply (closed _ edge).
    Qed.

    Lemma side_sound {mine w x is_bad} :
      (forall p, is_state P p -> parity_row M watch pairs cert mine w x is_bad p = true) ->
      ensures M mine (by_pair watch pairs w) (fun play => forall e, 0 < e ->
        finally (fun m => finally (fun n =>
          x (here [] s0) - e <= chance play s0 n (fun path => negb (is_bad (greatest priority m path)))))).
    Proof.
      intros accepted. set (bad := filter is_bad (up_to (priorities cert))).
      set (test past s c := parity_choice watch pairs cert x bad (here past s) (lift watch pairs (here past s) c)).
      apply (enforce _ _ test _ model). intros play lawful passes.
      assert (facts : forall past s, @possible play s0 past s -> let p := here past s in
        is_state P p /\ priority past s = colour_of watch pairs p /\ 0 <= x p <= 1 /\ (priority past s < priorities cert)%N /\
        if halted watch pairs p then 0 < x p -> is_bad (priority past s) = false
        else forall c, drawn (play past s) c -> In (lift watch pairs p c) (choices P p) /\ test past s c = true).
      { intros past s reachable p. destruct (fits_spec (always_fits lawful _ _ reachable)) as (inside & coloured & rest).
        pose proof (possible_state model lawful inside0 reachable) as is_s. fold p in inside, coloured, rest.
        apply accepted in inside as row. apply andb_prop in row as [[[?%Qle_bool_iff ?%Qle_bool_iff]%andb_prop ?%below_lt]%andb_prop row].
        unfold priority. rewrite coloured. do 4 (split; [easy|]). cbn [P product choices]. destruct (halted watch pairs p).
        - intros ?. apply orb_prop in row as [?%Qle_bool_iff | ?%negb_true_iff]; [lra | easy].
        - destruct rest as [at_s _]. rewrite at_s in *. intros c taken. split; [eapply in_map, drawn_offered; eassumption|].
          apply passes; try easy. unfold side_at in *. now destruct (mine s), w. }
      apply (parity_rule model lawful inside0 (fun past s => x (here past s)) priority is_bad (priorities cert)).
      - intros past s ?%facts. tauto.
      - intros past s c reachable taken. destruct (facts _ _ reachable) as (_ & _ & _ & _ & row).
        change (x (here past s) <= expect c (fun t => x (next_pair watch pairs (here past s) c t))).
        destruct (halted watch pairs (here past s)) eqn:halts.
        + unfold next_pair. now rewrite halts, (expect_const (possible_proper model lawful inside0 reachable taken)).
        + destruct (row c taken) as [_ [[rises | (? & _ & [=])]%weigh_at_least _]%andb_prop].
          rewrite expect_lift in rises. simpl in rises. unfold finite_part in rises. lra.
      - intros k small k_bad. set (r t := Fin (rank_for cert k t)).
        destruct (potential_exists paired r (fun p _ => indicator (colour_of watch pairs p =? k)%N)) as (potential & nonnegative & pays).
        exists (fun past s => potential (here past s)). split; [easy|]. intros past s c reachable taken positive low.
        destruct (facts _ _ reachable) as (inside & coloured & _ & _ & row). rewrite coloured in *.
        change (expect c _) with (expect c (fun t => potential (next_pair watch pairs (here past s) c t))).
        destruct (halted watch pairs (here past s)) eqn:halts.
        + unfold next_pair. rewrite halts, (expect_const (possible_proper model lawful inside0 reachable taken)).
          specialize (row positive). destruct (N.eqb_spec (colour_of watch pairs (here past s)) k); [congruence | simpl; lra].
        + rewrite <- expect_lift. destruct (row c taken) as [offered [_ [?%Qle_bool_iff | all]%orb_prop]%andb_prop]; [lra|].
          apply (pays _ _ inside offered eq_refl). rewrite forallb_forall in all.
          assert (listed : In k bad) by (apply filter_In; split; [now apply in_states | easy]).
          apply all, orb_prop in listed as [[?%below_lt | ?]%orb_prop | [?%below_lt ?]%andb_prop]; [lia | now left | right].
          split; [easy|]. destruct (N.eqb_spec (colour_of watch pairs (here past s)) k); [lia | easy].
    Qed.
  End Side.

  Theorem pairs_sound maximises w : check_pairs M watch pairs cert maximises w = Valid ->
    listed_claim M maximises (by_pair watch pairs w) (parity priority) (claimed cert).
  Proof.
    intros [model%valid_states_spec [formed [_ rest]%require_spec]%require_spec]%require_spec.
    apply require_spec in rest as [even [odd listed]%require_spec]. split; [easy|]. intros s lower upper member.
    assert (paired : well_formed P) by (apply valid_states_spec; now intros p [_ ?]%formed%andb_prop).
    assert (closed : forall p, is_state P p -> successors_fit M watch pairs p = true) by now intros p [[_ ?]%andb_prop _]%formed%andb_prop.
    unfold check_claims in listed. destruct (find _ _) as [[[]]|] eqn:low; [easy|].
    apply find_none with (2 := member), negb_false_iff, andb_prop in low as [[inside%below_lt fits0]%andb_prop low].
    destruct (find _ _) as [[[]]|] eqn:high; [easy|]. apply find_none with (2 := member), negb_false_iff in high.
    split; [easy|]. fold here in low, high. split.
    - apply (ensures_weaken (side_sound model paired closed inside fits0 even)). intros play lawful bound.
      destruct lower as [lower|]; [apply Qle_bool_iff in low | easy]. intros q ?. exists ((q + lower) * (1 # 2)). split; [lra|].
      apply (finally_later 0 (bound ((lower - q) * (1 # 2)) ltac:(lra))). intros m _ late. apply (finally_later 0 late). intros n _ often.
      enough (chance play s n (fun path => negb (N.odd (greatest priority m path))) <=
              chance play s n (fun path => N.even (greatest priority m path))) by lra.
      apply (mean_mono model lawful inside). intros. now rewrite N.negb_odd.
    - apply (ensures_weaken (side_sound model paired closed inside fits0 odd)). intros play lawful bound.
      destruct upper as [upper|]; [apply Qle_bool_iff in high | easy]. intros (q & ? & above).
      refine (finally_constant (finally_both above (bound ((q - upper) * (1 # 2)) ltac:(lra)) _) (fun no : False => no)).
      intros m accepting rejecting. refine (finally_constant (finally_both accepting rejecting _) (fun no : False => no)). intros n ? ?.
      pose proof (chance_complement model lawful inside (fun path => N.even (greatest priority m path))
        (fun path => negb (N.even (greatest priority m path))) n (fun _ => eq_refl)). cbv beta in *. lra.
  Qed.
End Pairs.

(** * Automata *)

(* Otherwise the kernel may unfold a tree of depth 64. *)
Local Strategy opaque [member].

Lemma while_true_In {A} (test : A -> bool) l a : In a (while_true test l) -> test a = true.
Proof. induction l as [|b l IH]; simpl; [easy|]. destruct (test b) eqn:?; [intros [<-|]; auto | easy]. Qed.

Theorem automaton_sound M A count pairs cert maximises w : let watch := automaton_monitor M A count in
  check_pairs M watch pairs cert maximises w = Valid ->
  listed_claim M maximises (by_pair watch pairs w) (acceptance A) (claimed cert).
Proof.
  intros watch. apply (@pairs_sound _ M watch pairs cert (fun past s => move A (run A past) (letter A s))); [reflexivity.. | |].
  - intros a b. apply same_eq.
  - intros past s c t inside sunk. cbn [run]. pose proof sunk as stuck.
    cbn [settled watch automaton_monitor] in stuck. apply (proj1 (member_In _ _)), while_true_In in stuck.
    rewrite everywhere_spec in stuck. apply stuck, same_eq in inside. rewrite inside. exact (conj sunk eq_refl).
Qed.

(** * Budgets *)

Section Budgets.
  Variables (M : mdp) (allowed target : state -> bool) (budgets : list budget) (negated : bool).

  Let watch := budget_monitor M allowed target budgets negated.
  Let counted past := map (fun b => N.min (spent b past) (cap b)) budgets.
  Let account_of past s :=
    enter allowed target budgets (arrives allowed target budgets past) (forallb (fun step => allowed (fst step)) past) (counted past) s.

  Lemma with_counted {B} (f : budget -> N -> B) past :
    with_budgets f budgets (counted past) = map (fun b => f b (N.min (spent b past) (cap b))) budgets.
  Proof. unfold with_budgets, counted. clear. induction budgets; simpl; congruence. Qed.

  Lemma exceeds_capped b x : exceeds b (N.min x (cap b)) = exceeds b x.
  Proof. unfold exceeds, cap. destruct (most b); [|easy]. apply eq_true_iff_eq. rewrite !N.ltb_lt. lia. Qed.

  Lemma arrived_spec past s c : arrived (account_of past s) = arrives allowed target budgets ((s, c) :: past).
  Proof.
    simpl. rewrite with_counted. do 2 f_equal. clear. induction budgets as [|b rest IH]; simpl; [easy|]. f_equal; [|easy].
    unfold id, affords. rewrite exceeds_capped. f_equal. apply eq_true_iff_eq. rewrite !N.leb_le. unfold cap. lia.
  Qed.

  Lemma overspent_spec past s : overspent budgets (account_of past s) = true <-> exists b, In b budgets /\ exceeds b (spent b past) = true.
  Proof.
    unfold overspent. simpl. rewrite with_counted, existsb_exists. split.
    - intros (? & (b & <- & ?)%in_map_iff & over). rewrite exceeds_capped in over. eauto.
    - intros (b & ? & ?). exists true. split; [|easy]. apply in_map_iff. exists b. now rewrite exceeds_capped.
  Qed.

  Lemma budget_parity pairs cert maximises w : check_pairs M watch pairs cert maximises w = Valid ->
    listed_claim M maximises (by_pair watch pairs w) (parity (fun past s => colour watch (account_of past s))) (claimed cert).
  Proof.
    apply (pairs_sound account_of).
    - intros s. unfold account_of, counted. simpl. f_equal. apply map_ext. lia.
    - intros past s c t. cbn [update watch budget_monitor]. rewrite (arrived_spec past s c). unfold account_of at 1. f_equal.
      + apply andb_comm.
      + cbn [amounts account_of enter]. rewrite with_counted. apply map_ext. simpl. lia.
    - intros [? ? xs] [? ? ys] [[same_a%eqb_prop same_b%eqb_prop]%andb_prop rest]%andb_prop. simpl in *. subst. f_equal.
      revert ys rest. induction xs; intros []; try easy. intros [->%same_eq ?]%andb_prop. f_equal. auto.
    - intros past s c t _. cbn [settled colour watch budget_monitor].
      rewrite (arrived_spec past s c), (arrived_spec _ t c). set (path := (s, c) :: past).
      change (arrives allowed target budgets ((t, c) :: path)) with (arrives allowed target budgets path ||
        target t && forallb (fun step => allowed (fst step)) path && forallb (fun b => affords b (spent b path)) budgets).
      destruct (arrives _ _ _ path); [easy|]. cbn [orb]. intros [off%negb_true_iff | (b & listed & over)%overspent_spec]%orb_prop.
      + cbn [on_course account_of enter] in *. replace (forallb _ path) with false by (simpl; now rewrite andb_comm).
        now rewrite andb_false_r.
      + assert (still : exceeds b (spent b path) = true).
        { unfold exceeds in *. destruct (most b); [|easy]. rewrite N.ltb_lt in *. simpl. lia. }
        rewrite (proj2 (overspent_spec path t)), orb_true_r by eauto. split; [easy|].
        destruct (forallb _ budgets) eqn:all; [|now rewrite andb_false_r].
        rewrite forallb_forall in all. apply all in listed. unfold affords in listed. now rewrite still, andb_false_r in listed.
  Qed.

  Lemma greatest_arrival m path : (m < length path)%nat ->
    greatest (fun past s => colour watch (account_of past s)) m path = arrival_colour negated (arrives allowed target budgets path).
  Proof.
    induction path as [|[s c] past IH]; cbn [length greatest]; intros ?; [lia|]. destruct (Nat.ltb_spec (length past) m); [lia|].
    cbn [colour watch budget_monitor] in *. rewrite (arrived_spec past s c). apply N.max_l. destruct (Nat.eq_dec m (length past)) as [->|].
    - destruct past as [|[] earlier]; cbn [length greatest]; [lia|]. destruct (Nat.ltb_spec (length earlier) (S (length earlier))); lia.
    - rewrite IH by lia. simpl. destruct (arrives _ _ _ past), negated, (target s && _ && _); easy.
  Qed.

  Theorem budgets_sound pairs cert maximises w : check_pairs M watch pairs cert maximises w = Valid ->
    listed_claim M maximises (by_pair watch pairs w) (within_budgets allowed target budgets negated) (claimed cert).
  Proof.
    intros [model holds]%budget_parity. split; [easy|]. intros s lower upper (inside & low & high)%holds. split; [easy|].
    set (priority := fun past s => colour watch (account_of past s)) in *.
    assert (agree : forall play, legal M play -> forall q,
      parity priority play s q <-> within_budgets allowed target budgets negated play s q).
    { intros play lawful q. assert (chances : forall m n, (S m <= n)%nat ->
        chance play s n (fun path => N.even (greatest priority m path)) ==
        chance play s n (fun path => xorb negated (arrives allowed target budgets path))).
      { intros m n ?. apply Qle_antisym; apply (mean_mono model lawful inside); intros path _ _ ?; unfold priority;
          rewrite greatest_arrival by lia; now destruct negated, (arrives _ _ _ path). }
      split; intros (r & ? & late); exists r; (split; [easy|]).
      - intros no. apply late. intros [m all]. refine (finally_later (S m) (all m (le_n _)) _ no). intros n ?%chances ?. lra.
      - apply (finally_from 0). intros m _. apply (finally_later (S m) late). intros n ?%chances ?. lra. }
    split; [apply (ensures_weaken low) | apply (ensures_weaken high)]; intros play lawful.
    - destruct lower; simpl; intros; apply (agree play lawful); auto.
    - destruct upper; [simpl; now rewrite (agree play lawful) | easy].
  Qed.
End Budgets.
