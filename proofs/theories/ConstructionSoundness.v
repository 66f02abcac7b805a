(** What it means that [confirm] accepts a stored model. *)

From Coq Require Inverse_Image.
From Stormcert Require Export Construction Conditions Imitation.

Section Claim.
  Variables (P : program) (R : reward_structure) (M : mdp) (hint : hints) (paid may_stop : state -> bool).

  Definition stands_for (s v : state) : Prop := is_state M s /\ valuation hint s = v.
  Definition stored (v : state) : Prop := stands_for (numbering hint v) v.

  (** A stored choice [c] and the program's [c'] give each stored state the same probability. *)
  Definition same_choice (with_reward : bool) (c c' : choice) : Prop :=
    (with_reward = true -> reward c == reward c') /\
    (forall v, successor c' v -> stored v) /\
    forall f, expect c f == expect c' (fun v => f (numbering hint v)).

  (** The program has no fault in the state that [s] stands for, and has the same choices there. *)
  Definition explored (s : state) : Prop :=
    let ours := choices (mdp_of P R) (valuation hint s) in
    behaviour P R (valuation hint s) = Some ours /\
    (forall c, In c (choices M s) -> exists c', In c' ours /\ same_choice (paid s) c c') /\
    (forall c', In c' ours -> exists c, In c (choices M s) /\ same_choice (paid s) c c').

  Record represents : Prop := {
    one_to_one s : is_state M s -> is_state (mdp_of P R) (valuation hint s) /\ numbering hint (valuation hint s) = s;
    rows_agree s : is_state M s -> explored s \/ may_stop s = true;
    initial_stored v : is_initial P R v -> stored v;
    stored_reachable s : is_state M s -> reachable P R (valuation hint s)
  }.

  Theorem reachable_stored : represents -> (forall s, may_stop s = false) -> forall v, reachable P R v -> stored v.
  Proof.
    intros whole never v. induction 1 as [|v c w p _ [inside <-] member edge]; [now apply whole|].
    destruct (rows_agree whole _ inside) as [(_ & _ & all)|stops]; [|now rewrite never in stops].
    destruct (all _ member) as (_ & _ & _ & known & _). apply known. now exists p.
  Qed.
End Claim.

(** * Rows *)

Lemma merge_rows_sum f a : forall b, weighted_sum (merge_rows a b) f == weighted_sum a f + weighted_sum b f.
Proof.
  induction a as [|[s p] a IH]; [intros [|[] ?]; simpl; lra|]. induction b as [|[t q] b IH']; [simpl; lra|].
  cbn [merge_rows] in *. destruct (N.compare_spec s t) as [->| |]; cbn [weighted_sum] in *;
    rewrite ?IH, ?IH', ?Sum.add_correct; simpl; lra.
Qed.

Lemma merge_pairs_sum f : forall rows, weighted_sum (List.concat (merge_pairs rows)) f == weighted_sum (List.concat rows) f.
Proof. fix IH 1. intros [|a [|b rest]]; [reflexivity..|]. simpl. rewrite !sum_app, merge_rows_sum, IH. ring. Qed.

Lemma merge_all_sum f rounds : forall rows, weighted_sum (merge_all rounds rows) f == weighted_sum (List.concat rows) f.
Proof.
  induction rounds as [|rounds IH]; intros [|a [|b rest]]; cbn [merge_all]; rewrite ?IH, ?merge_pairs_sum; simpl; now rewrite ?app_nil_r.
Qed.

Lemma in_order_expect rename c f : expect (in_order rename c) f == expect c (fun t => f (rename t)).
Proof.
  unfold expect, in_order. cbn [successors]. rewrite merge_all_sum.
  induction (successors c) as [|[t p] l IH]; simpl; [|rewrite IH]; easy.
Qed.

Lemma same_row_spec paid c d : same_row paid c d = true ->
  (paid = true -> reward c == reward d) /\ forall f, expect c f == expect d f.
Proof.
  intros [edges rewards]%andb_prop. split; [intros ->; now apply Qeq_bool_eq|]. intros f. unfold expect.
  revert edges. generalize (successors d). induction (successors c) as [|[s p] a IH]; intros [|[t q] b]; simpl; try easy.
  now intros [[->%same_eq ->%Qeq_bool_eq]%andb_prop ->%IH]%andb_prop.
Qed.

Lemma same_rows_spec paid cs ds : same_rows paid cs ds = true ->
  (forall c, In c cs -> exists d, In d ds /\ same_row paid c d = true) /\
  (forall d, In d ds -> exists c, In c cs /\ same_row paid c d = true).
Proof.
  intros [aligned|[[_ one]%andb_prop other]%andb_prop]%orb_prop.
  - revert ds aligned. induction cs as [|c cs IH]; intros [|d ds]; simpl; try easy.
    intros [first [one other]%IH]%andb_prop. split; intros x [<-|member]; eauto;
      [destruct (one _ member) as (? & ? & ?) | destruct (other _ member) as (? & ? & ?)]; eauto.
  - rewrite forallb_forall in one, other. split; [now intros c ?%one%existsb_exists | now intros d ?%other%existsb_exists].
Qed.

Lemma below_lt a b : StateSet.below a b = true <-> (a < b)%N.
Proof. unfold StateSet.below. destruct (N.compare_spec a b); split; easy || lia. Qed.

(** * The initial states *)

Lemma is_truth_spec b x : is_truth b x = true <-> x = Some (Truth b).
Proof. destruct x as [[|[]]|], b; simpl; split; easy. Qed.

(** To know more of the atoms never changes a value. *)
Lemma eval_monotone {A} (less more : A -> option datum) : (forall a d, less a = Some d -> more a = Some d) ->
  forall e d, eval less e = Some d -> eval more e = Some d.
Proof.
  intros known. induction e as [| |op e IH|op e IH f IH'|b e IH f IH'|c IH e IH' f IH'']; simpl; intros r; auto.
  - destruct (eval less e); [now rewrite (IH _ eq_refl) | easy].
  - destruct (eval less e), (eval less f); try easy. now rewrite (IH _ eq_refl), (IH' _ eq_refl).
  - destruct (eval less e) as [x|], (eval less f) as [y|]; rewrite ?(IH _ eq_refl), ?(IH' _ eq_refl); [easy|..|easy].
    + destruct (is_truth b (Some x)); [easy|]. simpl. now rewrite andb_false_r.
    + change (is_truth _ None) with false. destruct (is_truth b (Some y)) eqn:second; [|easy].
      destruct (is_truth b (eval more e)) eqn:first; [|easy]. apply is_truth_spec in first, second. congruence.
  - destruct (eval less c) as [[|[]]|]; try easy; rewrite (IH _ eq_refl); auto.
Qed.

Lemma value_below_spec w v x d : value_below w (v mod w) x = Some d -> w <> 0%N -> value_in v x = Some d.
Proof.
  unfold value_below. destruct (_ && _) eqn:test; [|easy]. apply andb_prop in test as [?%below_lt divides%same_eq].
  apply N.mod_divide in divides as [k ->]; [|lia]. intros <- ?. unfold value_in.
  enough (digit_of x v = digit_of x (v mod (k * (weight x * radix x)))%N) as -> by easy. unfold digit_of.
  rewrite (N.div_mod' v (k * (weight x * radix x))) at 1. set (low := (v mod _)%N). set (high := (v / (k * _))%N).
  replace (k * (weight x * radix x) * high + low)%N with (low + k * high * radix x * weight x)%N by ring.
  rewrite N.div_add, N.mod_add by nia. easy.
Qed.

Lemma pinned_spec w r v e : forall digit, pinned w r e = Some digit -> eval (value_in v) e = Some (Truth true) -> ((v / w) mod r)%N = digit.
Proof.
  induction e as [| | |op e _ f _|[] e IH f IH'|]; try easy; intros digit.
  - destruct op; try easy. destruct e as [|x| | | |]; try easy. cbn [pinned eval].
    destruct (_ && _) eqn:test; [|easy]. apply andb_prop in test as [[<-%same_eq <-%same_eq]%andb_prop numeric%negb_true_iff].
    destruct (eval (fun _ => None) f) as [[q|]|] eqn:constant; try easy. intros [= <-].
    apply (eval_monotone _ (value_in v)) in constant as ->; [|easy]. unfold value_in. rewrite numeric. cbn [apply_binary].
    intros [= <-%Qeq_bool_eq]. rewrite Qfloor_Z. fold (digit_of x v). lia.
  - cbn [pinned eval]. intros found holds.
    assert (eval (value_in v) e = Some (Truth true) /\ eval (value_in v) f = Some (Truth true)) as [? ?].
    { destruct (eval _ e) as [[|[]]|], (eval _ f) as [[|[]]|]; easy. }
    destruct (pinned w r e); auto.
Qed.

Lemma for_digits_spec count visit budget left : for_digits 0 count visit budget = inl left ->
  forall digit, (digit < count)%N -> exists before after, visit digit before = inl after.
Proof.
  unfold for_digits. destruct (StateSet.below _ _); [easy|]. generalize (budget - count)%N as start. intros start.
  set (step := fun '(_, _) => _).
  enough (all : fst (N.iter count step (0%N, inl start)) = count /\ forall left, snd (N.iter count step (0%N, inl start)) = inl left ->
    forall digit, (digit < count)%N -> exists before after, visit digit before = inl after) by apply all.
  induction count as [|count [counted IH]] using N.peano_ind; [split; [easy | lia]|].
  rewrite N.iter_succ. destruct (N.iter _ _ _) as [n [so_far|]]; simpl in *; subst n; (split; [easy|]); [|easy].
  intros ? ? digit ?. destruct (N.eq_dec digit count) as [->|]; [eauto | eapply IH; [easy | lia]].
Qed.

Lemma search_initial_spec e known v : eval (value_in v) e = Some (Truth true) -> forall radices w budget left,
  (v < w * fold_right N.mul 1 radices)%N -> search_initial e known radices w (v mod w) budget = inl left -> known v = true.
Proof.
  intros holds. induction radices as [|r radices IH]; intros w budget left; cbn [fold_right search_initial]; intros small.
  - rewrite N.mod_small by lia. unfold truth_in. rewrite holds. now destruct (known v).
  - assert (w <> 0%N /\ r <> 0%N) as [? ?] by nia. destruct (is_truth _ _) eqn:refuted.
    + apply is_truth_spec, (eval_monotone _ (value_in v)) in refuted; [congruence|]. intros. eapply value_below_spec; eauto.
    + rewrite N.mul_assoc in small. destruct (pinned w r e) as [digit|] eqn:only.
      * rewrite <- (pinned_spec _ _ _ _ _ only holds), <- N.mod_mul_r by easy. now apply IH.
      * intros all. destruct (for_digits_spec _ _ _ _ all ((v / w) mod r)%N) as (? & ? & visited); [now apply N.mod_lt|].
        rewrite <- N.mod_mul_r in visited by easy. eapply IH; eauto.
Qed.

(** * The whole *)

Lemma demand_spec {M test failure rest} : demand M test failure rest = Confirmed -> (forall s, failure s <> Confirmed) ->
  (forall s, is_state M s -> test s = true) /\ rest tt = Confirmed.
Proof.
  unfold demand. destruct (require _ _ _ _) eqn:scan; [apply require_spec in scan; easy | now intros ? []%(fun all => all s)].
Qed.

Section Soundness.
  Context (P : program) (R : reward_structure) (M : mdp) (hint : hints) (paid may_stop : state -> bool).

  Lemma is_stored_spec v : is_stored M hint v = true -> stored M hint v.
  Proof. now intros [?%below_lt ?%same_eq]%andb_prop. Qed.

  Lemma has_choices_spec s cs : behaviour P R (valuation hint s) = Some cs -> has_choices M hint (paid s) s cs = true ->
    explored P R M hint paid s.
  Proof.
    intros defined [[some known]%andb_prop [one other]%same_rows_spec]%andb_prop. unfold explored.
    replace (choices (mdp_of P R) _) with cs by (unfold mdp_of; cbn [choices]; rewrite defined; now destruct cs).
    assert (likeness : forall c c', In c' cs -> same_row (paid s) (in_order id c) (in_order (numbering hint) c') = true ->
                       same_choice M hint (paid s) c c').
    { intros c c' member [rewards means]%same_row_spec. split; [exact rewards|]. split.
      - intros v [p edge]. rewrite forallb_forall in known. apply known in member. rewrite forallb_forall in member.
        now apply member, is_stored_spec in edge.
      - intros f. specialize (means f). now rewrite !in_order_expect in means. }
    split; [easy|]. split.
    - intros c (? & (c' & <- & ?)%in_map_iff & ?)%(in_map (in_order id))%one. eauto.
    - intros c' member. destruct (other _ (in_map _ _ _ member)) as (? & (c & <- & ?)%in_map_iff & ?). eauto.
  Qed.

  Lemma loop_leads_nowhere t s : only_loops M t = true -> leads_to M t s = true -> t = s.
  Proof.
    unfold only_loops, leads_to. destruct (choices M t) as [|[r [|[u p] []]] []]; try easy. intros ->%same_eq. simpl.
    destruct (same t s) eqn:equal; [intros _; now apply same_eq | easy].
  Qed.

  Lemma leads_to_spec t s : explored P R M hint paid t -> leads_to M t s = true ->
    exists c p, In c (choices (mdp_of P R) (valuation hint t)) /\ In (valuation hint s, p) (successors c).
  Proof.
    intros (_ & all & _) (c & (c' & member & _ & known & means)%all & test)%existsb_exists. exists c'.
    destruct (existsb (fun e => same (numbering hint (fst e)) s) (successors c')) eqn:found.
    - apply existsb_exists in found as ([v p] & edge & <-%same_eq). exists p. simpl. destruct (known v) as [_ ->]; [now exists p | easy].
    - exfalso. specialize (means (fun u => if same u s then 1 else 0)). unfold expect in means.
      rewrite <- (sum_filter _ (fun u => same u s) (fun _ => 1)), (sum_ext (successors c') _ (fun _ => 0)), sum_zero in means.
      + destruct (filter _ _) as [|[u p] []]; try easy. apply negb_true_iff, Qeq_bool_neq in test. simpl in means. lra.
      + intros v p edge. destruct (same _ s) eqn:equal; [|easy]. rewrite <- not_true_iff_false, existsb_exists in found.
        destruct found. now exists (v, p).
  Qed.

  Theorem confirm_sound rest : confirm P R M hint paid may_stop rest = Confirmed ->
    represents P R M hint paid may_stop /\ rest tt = Confirmed.
  Proof.
    unfold confirm. generalize (2 ^ 24 + 64 * size M)%N as budget. intros budget accepted.
    apply demand_spec in accepted as [numbered accepted]; [|easy].
    apply demand_spec in accepted as [rows accepted]; [|intros; now destruct (behaviour _ _ _)].
    apply demand_spec in accepted as [parents accepted]; [|easy].
    destruct (search_initial _ _ _ _ _ _) as [left|[]] eqn:searched; try easy. split; [|easy].
    assert (inverse : forall s, is_state M s -> is_state (mdp_of P R) (valuation hint s) /\ numbering hint (valuation hint s) = s)
      by now intros s [?%below_lt ?%same_eq]%numbered%andb_prop.
    assert (cases : forall s, is_state M s -> explored P R M hint paid s \/ may_stop s = true /\ only_loops M s = true).
    { intros s [?%andb_prop|test]%rows%orb_prop; [now right | left].
      destruct (behaviour P R _) eqn:defined; [eapply has_choices_spec; eauto | easy]. }
    split.
    - exact inverse.
    - intros s ?%cases. tauto.
    - intros v [inside holds%is_truth_spec]. apply is_stored_spec, (search_initial_spec _ _ _ holds (map radix (variables P)) 1%N budget left).
      + now rewrite N.mul_1_l.
      + now rewrite N.mod_1_r.
    - intros s. induction s as [s IH] using (well_founded_induction (Inverse_Image.wf_inverse_image _ _ _ (distance hint) N.lt_wf_0)). intros inside.
      destruct (orb_prop _ _ (parents s inside)) as [[[within%below_lt nearer%below_lt]%andb_prop leads]%andb_prop|]; [|apply at_first; split; [now apply inverse | easy]].
      destruct (cases _ within) as [done|[_ loop]]; [|apply (loop_leads_nowhere _ _ loop) in leads; rewrite leads in nearer; lia].
      destruct (leads_to_spec _ _ done leads) as (c & p & ? & ?). eapply by_step; eauto.
  Qed.
End Soundness.
