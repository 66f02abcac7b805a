(** What the verdict [Valid] of [check_ctl] means. *)

From Stormcert Require Export CtlChecker Conditions.

Definition ctl_claim (M : mdp) (every : bool) (allowed target : state -> bool)
    (first : N) (last : extended N) (holds : state -> bool) : Prop :=
  well_formed M /\
  forall s, is_state M s -> has_truth_value M every (until allowed target first last) s (holds s).

Lemma is_below_spec rank bound : is_below rank bound = true <->
  exists j, rank = Fin j /\ match bound with Fin k => (j < k)%N | Inf => True end.
Proof.
  destruct rank as [j|]; [|split; [easy | now intros (? & ? & _)]]. destruct bound as [k|]; simpl; [|split; eauto].
  destruct (N.compare_spec j k); split; eauto; try easy; intros (? & [= <-] & ?); lia.
Qed.

Lemma is_below_fin j k : is_below (Fin j) (Fin k) = (j <? k)%N.
Proof. reflexivity. Qed.

Section Paths.
  Context {M : mdp} (model : well_formed M).

  Definition tail (p : path) : path := fun i => p (S i).

  Lemma edge_inside {s t} : is_state M s -> edge M s t -> is_state M t.
  Proof. intros inside (c & p & proper%(model s inside) & listed). now apply proper in listed. Qed.

  Lemma some_successor_spec s test : some_successor M s test = true <-> exists t, edge M s t /\ test t = true.
  Proof.
    unfold some_successor, edge. rewrite existsb_exists. setoid_rewrite existsb_exists. split.
    - intros (c & ? & [t p] & ? & ?). exists t. eauto.
    - intros (t & (c & p & ? & ?) & ?). exists c. split; [easy|]. now exists (t, p).
  Qed.

  Lemma has_successor s : is_state M s -> exists t, edge M s t.
  Proof.
    intros [offered proper]%model. unfold edge. destruct (choices M s) as [|c ?]; [easy|].
    destruct (proper c) as (_ & one & _); [now left|]. unfold expect in one.
    destruct (successors c) as [|[t p] ?] eqn:listed; [easy|]. exists t, c, p. rewrite listed. simpl. auto.
  Qed.

  (** A path that enters [set] whenever it can. *)
  Lemma drawn_to (set : state -> bool) s : is_state M s -> some_path M s (fun p =>
    forall i, is_state M (p i) /\ (some_successor M (p i) set = true -> set (p (S i)) = true)).
  Proof.
    intros inside. pose (after u := map fst (flat_map successors (choices M u))).
    assert (listed : forall u t, In t (after u) <-> edge M u t).
    { intros u t. unfold after. rewrite in_map_iff. split.
      - intros ([? p] & <- & (c & ? & ?)%in_flat_map). now exists c, p.
      - intros (c & p & ? & ?). exists (t, p). rewrite in_flat_map. eauto. }
    pose (on u := match find set (after u) with Some t => t | None => hd u (after u) end).
    assert (step : forall u, is_state M u -> edge M u (on u) /\ (some_successor M u set = true -> set (on u) = true)).
    { intros u [t any%listed]%has_successor. rewrite <- listed. unfold on. destruct (find _ _) eqn:found.
      - now apply find_some in found.
      - split; [destruct (after u); simpl in *; tauto|].
        intros (v & ?%listed%(find_none _ _ found) & ?)%some_successor_spec. congruence. }
    assert (stays : forall i, is_state M (Nat.iter i on s))
      by (induction i as [|i IH]; [easy | apply (edge_inside IH), step, IH]).
    exists (fun i => Nat.iter i on s). repeat split; try easy; [intros i|]; apply step, stays.
  Qed.

  Definition paths (all : bool) := (if all then every_path else some_path) M.

  Definition successors_with (all : bool) (s : state) (P : state -> Prop) : Prop :=
    if all then forall t, edge M s t -> P t else exists t, edge M s t /\ P t.

  Lemma paths_now all s (P : path -> Prop) : is_state M s -> (forall p, p O = s -> P p) -> paths all s P.
  Proof.
    intros inside always. destruct all; [intros p [? _]; auto|].
    destruct (drawn_to anywhere s inside) as (p & from & _). exists p. split; [easy | apply always, from].
  Qed.

  Lemma paths_next all s (P later : path -> Prop) : (forall p, p O = s -> later (tail p) -> P p) ->
    successors_with all s (fun t => paths all t later) -> paths all s P.
  Proof.
    intros extend. destruct all; simpl.
    - intros each p [<- edges]. apply extend, (each _ (edges O)); [easy|]. split; [easy|]. intros i. apply edges.
    - intros (t & ? & p & [<- edges] & ?). exists (fun i => match i with O => s | S i => p i end).
      repeat split; [now intros [|i] | now apply extend].
  Qed.

  Lemma paths_weaken all s (P R : path -> Prop) : (forall p, P p -> R p) -> paths all s P -> paths all s R.
  Proof. intros weaker. destruct all; [intros ? p ?; auto | intros (p & ? & ?); exists p; auto]. Qed.

  Context (every : bool).

  (** The quantifier that shows a truth value. *)
  Let showing (holds : bool) : bool := if holds then every else negb every.

  Lemma truth_spec P s holds :
    has_truth_value M every P s holds <-> paths (showing holds) s (fun p => if holds then P p else ~ P p).
  Proof. unfold showing. now destruct holds, every. Qed.

  Lemma next_spec s test (P : state -> Prop) holds : is_state M s -> next M every s test = holds ->
    (forall t, is_state M t -> test t = holds -> P t) -> successors_with (showing holds) s P.
  Proof.
    intros inside found each. unfold next, showing in *.
    destruct every, (some_successor _ _ _) eqn:some; subst holds; simpl in *.
    1, 3: apply some_successor_spec in some as (t & ? & ?); exists t; split; [easy|].
    3, 4: intros t ?; rewrite <- not_true_iff_false, some_successor_spec in some.
    all: apply each; [eauto using edge_inside|]; destruct (test t) eqn:value; try easy.
    all: destruct some; exists t; now rewrite value.
  Qed.

  Lemma next_same s f g : is_state M s -> (forall t, is_state M t -> f t = g t) -> next M every s f = next M every s g.
  Proof.
    intros inside same. unfold next. destruct every; [f_equal|]; apply eq_true_iff_eq; rewrite !some_successor_spec;
      split; intros (t & ? & ?); exists t; rewrite (same t) in * by eauto using edge_inside; easy.
  Qed.

  Lemma next_mono s f g : (forall t, f t = true -> g t = true) -> next M every s f = true -> next M every s g = true.
  Proof.
    intros weaker. unfold next. destruct every.
    - rewrite !negb_true_iff, <- !not_true_iff_false, !some_successor_spec. intros none (t & ? & ?).
      apply none. exists t. specialize (weaker t). destruct (f t), (g t); auto.
    - rewrite !some_successor_spec. intros (t & ? & ?). eauto.
  Qed.

  Context (allowed target : state -> bool).

  (** The formula whose window starts at step [first] and holds [steps] steps. *)
  Let within (first : N) (steps : extended N) (p : path) : Prop :=
    exists i, (first <= N.of_nat i)%N /\ match steps with Fin k => (N.of_nat i < first + k)%N | Inf => True end /\
      target (p i) = true /\ forall earlier, (earlier < i)%nat -> allowed (p earlier) = true.

  Lemma within_later first steps p :
    within (N.succ first) steps p <-> allowed (p O) = true /\ within first steps (tail p).
  Proof.
    split.
    - intros ([|i] & ? & ? & ? & before); [lia|]. split; [apply before; lia|].
      exists i. repeat split; [lia | destruct steps; lia | easy | intros; apply before; lia].
    - intros (? & i & ? & ? & ? & before). exists (S i).
      repeat split; [lia | destruct steps; lia | easy | intros [|e] ?; [easy | apply before; lia]].
  Qed.

  Lemma within_now k p : within 0 (Fin (N.succ k)) p <-> target (p O) = true \/ within 1 (Fin k) p.
  Proof.
    split.
    - intros ([|i] & ? & ? & ? & ?); [auto|]. right. exists (S i). repeat split; auto; lia.
    - intros [? | (i & ? & ? & ? & ?)]; [exists O | exists i]; repeat split; auto; lia.
  Qed.

  (** Backs a truth value up over one step. *)
  Lemma step_truth (P later : path -> Prop) set s : is_state M s ->
    (forall p, p O = s -> P p <-> allowed s = true /\ later (tail p)) ->
    (forall t, is_state M t -> has_truth_value M every later t (set t)) ->
    has_truth_value M every P s (allowed s && next M every s set).
  Proof.
    intros inside unfolds each. apply truth_spec. destruct (allowed s); simpl.
    - destruct (next _ _ _ _) eqn:found; [apply paths_next with later | apply paths_next with (fun p => ~ later p)].
      1, 3: intros p ?%unfolds; tauto.
      all: apply (next_spec _ _ _ _ inside found); intros t known%each value; rewrite value in known;
        now apply truth_spec in known.
    - apply (paths_now (showing false)); [easy|]. intros p ->%unfolds. easy.
  Qed.

  (** * The ranks *)

  Context (r : ranks) (ranked : forall s, is_state M s -> right_rank M every allowed target r s = true).

  Lemma rank_equation s k : is_state M s -> is_below (r s) (Fin (N.succ k)) =
    target s || allowed s && next M every s (fun t => is_below (r t) (Fin k)).
  Proof.
    intros right%ranked. unfold right_rank in right.
    assert (wider : forall j bound, match bound with Fin k => (j <= k)%N | Inf => True end ->
      next M every s (fun t => is_below (r t) (Fin j)) = true -> next M every s (fun t => is_below (r t) bound) = true).
    { intros j bound ?. apply next_mono. intros t. rewrite !is_below_spec. intros (i & ? & ?). exists i.
      split; [easy | destruct bound; lia]. }
    destruct (target s); [|destruct (allowed s); [|now destruct (r s)]]; simpl orb.
    - apply is_below_spec in right as (j & -> & ?). rewrite is_below_fin. apply N.ltb_lt. lia.
    - destruct (r s) as [j|].
      + apply andb_prop in right as [enough least%negb_true_iff]. rewrite is_below_fin.
        destruct (N.ltb_spec j (N.succ k)); symmetry; [apply (wider j (Fin k)); [lia | easy]|].
        apply not_true_is_false. intros ?%(wider k (Fin (N.pred j))); [congruence | lia].
      + apply negb_true_iff in right. symmetry. apply not_true_is_false. intros ?%(wider k Inf); [congruence | easy].
  Qed.

  Lemma bounded_truth k : forall s, is_state M s ->
    has_truth_value M every (within 0 (Fin k)) s (is_below (r s) (Fin k)).
  Proof.
    induction k as [|k IH] using N.peano_ind; intros s inside.
    - replace (is_below _ _) with false by (destruct (r s) as [[]|]; easy).
      apply truth_spec, paths_now; [easy|]. intros p _ (i & ?). lia.
    - rewrite rank_equation by easy. destruct (target s) eqn:there.
      + apply truth_spec, paths_now; [easy|]. intros p <-. apply within_now. auto.
      + apply step_truth with (within 0 (Fin k)); [easy | | easy]. intros p <-.
        rewrite within_now, (within_later 0). intuition congruence.
  Qed.

  Lemma never_truth s : is_state M s -> r s = Inf -> has_truth_value M every (within 0 Inf) s false.
  Proof.
    intros inside never. pose proof (fun k => bounded_truth k s inside) as bounded. rewrite never in bounded.
    revert bounded ranked. unfold right_rank, next. clear showing. destruct every; intros bounded right.
    - destruct (drawn_to (fun t => negb (is_below (r t) Inf)) s inside) as (p & from & avoids).
      exists p. split; [easy|]. intros (i & _ & _ & there & before).
      assert (rank : r (p i) = Inf).
      { clear there. induction i as [|i IH]; [now destruct from as [-> _]|].
        destruct (avoids i) as [test%right onward]. rewrite IH, before, negb_involutive in test by auto.
        destruct (target (p i)); [easy|]. apply onward in test. now destruct (r (p (S i))). }
      destruct (avoids i) as [test%right _]. now rewrite there, rank in test.
    - intros p from (i & _ & _ & ?). apply (bounded (N.succ (N.of_nat i)) p from).
      exists i. split; [lia|]. split; [lia | easy].
  Qed.

  Lemma window_truth steps s : is_state M s -> has_truth_value M every (within 0 steps) s (is_below (r s) steps).
  Proof.
    intros inside. destruct steps as [k|]; [now apply bounded_truth|].
    destruct (r s) as [k|] eqn:rank; [|now apply never_truth].
    pose proof (bounded_truth (N.succ k) s inside) as bounded.
    rewrite rank, is_below_fin, (proj2 (N.ltb_lt _ _) (N.lt_succ_diag_r k)) in bounded.
    revert bounded. apply (paths_weaken every). intros p (i & ? & _ & ?). now exists i.
  Qed.

  (** * The steps before the window *)

  Let back (n : N) (set : table bool) : table bool := N.iter n (step_back M every allowed) set.
  Let same (a b : table bool) : Prop := forall s, is_state M s -> member a s = member b s.

  Lemma back_succ n set : back (N.succ n) set = step_back M every allowed (back n set).
  Proof. apply N.iter_succ. Qed.

  Lemma back_add m n set : back (m + n) set = back m (back n set).
  Proof. induction m as [|m IH] using N.peano_ind; [easy|]. now rewrite N.add_succ_l, !back_succ, IH. Qed.

  Lemma member_step set s : is_state M s ->
    member (step_back M every allowed set) s = allowed s && next M every s (member set).
  Proof. intros. unfold member at 1, step_back. now rewrite lookup_tabulate. Qed.

  Lemma back_same n a b : same a b -> same (back n a) (back n b).
  Proof.
    intros ?. induction n as [|n IH] using N.peano_ind; [easy|]. intros s inside.
    rewrite !back_succ, !member_step by easy. f_equal. now apply next_same.
  Qed.

  Lemma back_truth steps set n :
    (forall s, is_state M s -> member set s = is_below (r s) steps) ->
    forall s, is_state M s -> has_truth_value M every (within n steps) s (member (back n set) s).
  Proof.
    intros opened. induction n as [|n IH] using N.peano_ind; intros s inside.
    - change (back 0 set) with set. rewrite opened by easy. now apply window_truth.
    - rewrite back_succ, member_step by easy. apply step_truth with (within n steps); [easy | | easy].
      intros p <-. apply within_later.
  Qed.

  Lemma back_rounds n period set : same (back period set) set -> period <> 0%N ->
    same (back (n mod period) set) (back n set).
  Proof.
    intros again ?. rewrite (N.div_mod n period) at 2 by easy. rewrite N.add_comm, back_add. apply back_same.
    induction (n / period)%N as [|q IH] using N.peano_ind; [now rewrite N.mul_0_r|].
    intros s inside. now rewrite N.mul_succ_r, back_add, (back_same _ _ _ again), IH.
  Qed.

  Let heads_for (goal : table bool) (now : search) : Prop :=
    same (back (remaining now) (current now)) goal /\ current now = back (since now) (marked now).

  Lemma search_on_sound goal now : (0 < remaining now)%N ->
    heads_for goal now -> heads_for goal (search_on M every allowed now).
  Proof.
    intros ? [ahead behind]. unfold search_on. set (set := step_back _ _ _ _).
    assert (moved : set = back (N.succ (since now)) (marked now)) by now rewrite back_succ, <- behind.
    replace (remaining now) with (N.pred (remaining now) + 1)%N in ahead by lia.
    rewrite back_add in ahead. change (back 1 (current now)) with set in ahead.
    set (rest := if everywhere _ _ then _ else _).
    enough (same (back rest set) goal) by now destruct (_ ?= _)%N.
    unfold rest. destruct (everywhere _ _) eqn:again; [|easy]. rewrite everywhere_spec in again.
    intros s inside. rewrite back_rounds; [auto | | lia | easy].
    rewrite moved at 2. apply back_same. intros t ?. now apply eqb_prop, again.
  Qed.

  Lemma search_sound goal fuel : forall now, heads_for goal now -> heads_for goal (search_for M every allowed fuel now).
  Proof.
    induction fuel; intros now ?; cbn [search_for]; destruct (N.compare_spec 0 (remaining now)); auto using search_on_sound.
  Qed.

  Lemma found_truth first last fuel :
    let steps := match last with Fin k => Fin (N.succ k - first)%N | Inf => Inf end in
    let opened := tabulate M (fun s => is_below (r s) steps) in
    let found := search_for M every allowed fuel
      {| remaining := first; current := opened; marked := opened; since := 0; stride := 1 |} in
    remaining found = 0%N -> forall s, is_state M s ->
    has_truth_value M every (until allowed target first last) s (member (current found) s).
  Proof.
    intros steps opened found finished s inside.
    assert (heads_for (back first opened) found) as [arrived _] by now apply search_sound.
    rewrite finished in arrived. change (same (current found) (back first opened)) in arrived. rewrite arrived by easy.
    pose proof (back_truth steps opened first (lookup_tabulate M false _) s inside) as known.
    rewrite truth_spec in *. revert known. apply paths_weaken. intros p.
    enough (within first steps p <-> until allowed target first last p) by (destruct (member _ _); tauto).
    unfold steps. split; intros (i & ? & ? & ?); exists i; (split; [easy|]); (split; [|easy]);
      destruct last; unfold not_after in *; lia.
  Qed.
End Paths.

(** The formula holds at the states of [holds], and fails at all others. *)
Theorem ctl_sound M every allowed target first last r holds :
  check_ctl M every allowed target first last r holds = Valid -> ctl_claim M every allowed target first last holds.
Proof.
  intros [model%valid_states_spec [ranked [agrees _]%require_spec]%require_spec]%require_spec.
  split; [easy|]. intros s inside.
  destruct (andb_prop _ _ (agrees s inside)) as [finished ->%eqb_prop].
  apply (found_truth model every allowed target r ranked); [|easy].
  rewrite is_below_fin in finished. apply N.ltb_lt in finished. now apply N.lt_1_r.
Qed.
