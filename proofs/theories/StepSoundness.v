(** What the verdict [Valid] of [check_steps] means. *)

From Stormcert Require Export Induction Squaring.

(** The model is an MDP, and the optimal value is within each of the bounds that
    are listed.  So is the value of the schedule, if there is one. *)
Definition step_claim (M : mdp) (d : direction) (query : step_query) (cert : step_certificate)
    (plan : option schedule) : Prop :=
  let value := step_value M query in
  well_formed M /\
  (forall s lower upper, In (s, lower, upper) (claims cert) ->
     is_state M s /\ lower_bound M d value s lower /\ upper_bound M d value s upper) /\
  forall given, plan = Some given -> exists play, legal M play /\ keeps_to M given (horizon query) play /\
    forall s lower upper, In (s, lower, upper) (claims cert) ->
      at_least lower (value play s) /\ at_most upper (value play s).

(** * The phases bound the exact backups *)

Section Side.
  Context {M : mdp} (model : well_formed M) (cert : step_certificate) (plan : schedule) (which : quantifier).
  Context (scale : Q) (nonzero : ~ scale == 0).

  Let picks := at_step plan which (by_state plan).

  Lemma rounding_upward q : q <= rounding cert q.
  Proof. unfold rounding. destruct (_ <? _)%N; [apply round_up_above | now rewrite reduce_same]. Qed.

  Lemma up_to_covers R x n top : (n <= top)%N -> below M (backup M R (picks n) x) (backup M R (up_to plan which top) x).
  Proof.
    intros ?. unfold picks, up_to, at_step. destruct which; try (intros ? ?; lra).
    destruct (forallb _ _) eqn:later; [|now apply backup_every]. rewrite forallb_forall in later.
    intros s _. unfold backup, choose. rewrite index_at_scheduled, before_changes; [lra|].
    intros c ?%later%N.ltb_lt. lia.
  Qed.

  Lemma run_phase_sound X P left x y :
    evolves M X (by_rule P) picks left (left + steps_in P) -> bounds_at M X left x ->
    run_phase M cert plan which scale (by_state plan) P left x = Some y -> bounds_at M X (left + steps_in P) y.
  Proof.
    unfold run_phase. destruct (steps_in P) as [|count]; [rewrite N.add_0_r; now intros _ ? [= <-]|].
    intros steps start. set (goal := (left + Npos count)%N) in *.
    assert (swept : forall from n to z, to = (from + n)%N -> (left <= from /\ to <= goal)%N -> bounds_at M X from z ->
      bounds_at M X to (sweep M (rounding cert) (by_rule P) picks from n z)).
    { intros from n ? z -> ?. apply (sweep_sound model); [exact rounding_upward|]. intros i ?. apply steps. lia. }
    assert (leapt : forall from n to moving z, to = (from + n)%N -> (left <= from /\ to <= goal)%N -> bounds_at M X from z ->
      Forall (bounds_at M X to) (leap M (by_rule P) (up_to plan which (from + n)) (limits cert scale) moving n z)).
    { intros from n ? moving z -> ?. apply (leap_sound model). intros i ? s inside.
      rewrite (steps i ltac:(lia) s inside). apply up_to_covers; [lia | easy]. }
    set (done := N.min _ _). assert (done <= Npos count)%N by apply N.le_min_r. clearbody done. fold picks.
    apply lowest_sound. destruct (Npos count - done)%N as [|rest] eqn:split.
    - constructor; [apply swept | apply leapt]; (easy || lia).
    - apply Forall_app; split; [|apply Forall_app; split; [|apply Forall_app; split]].
      + apply leapt; (easy || lia).
      + apply leapt, swept; (easy || lia).
      + destruct (lowest _ _) as [z|] eqn:first; [|now destruct which].
        apply (lowest_sound X (left + Npos rest)) in first; [|apply leapt; (easy || lia)].
        apply (swept _ done goal) in first; [|lia..]. destruct which; auto.
      + destruct (squaring cert); [|easy].
        now apply (by_squaring_sound model _ rounding_upward _ nonzero X left goal _ picks).
  Qed.

  Lemma derive_sound query x : (delay query <= horizon query)%N -> derive M cert plan which scale query = Some x ->
    below M (optimum cert plan which query scale (M := M) (N.to_nat (horizon query))) (entry x).
  Proof.
    intros ordered. unfold derive, phases_of. cbn [run_phases].
    pose (X n := optimum cert plan which query scale (M := M) (N.to_nat n)).
    assert (steps : forall R from to, (forall n, (from <= n < to)%N -> rule_at query scale (N.to_nat n) = R) ->
      evolves M X R picks from to).
    { intros R from to rules n <-%rules s _. unfold X. rewrite N2Nat.inj_succ. cbn [optimum].
      now rewrite <- N2Nat.inj_succ, N2Nat.id. }
    assert (start : bounds_at M X 0 (tabulate M (start_of M cert scale query))) by (intros s ?; now rewrite entry_tabulate).
    do 3 (destruct (run_phase _ _ _ _ _ _ _ _ _) eqn:ran; [|easy];
      apply (run_phase_sound X) in ran; [clear start; rename ran into start | | exact start];
      [|apply steps; cbn [steps_in by_rule]; intros n ?; unfold rule_at; destruct (Nat.ltb_spec (N.to_nat n)
         (N.to_nat (horizon query - delay query))); [easy || lia..]]).
    intros [= <-]. cbn [steps_in] in start. now replace (_ + _)%N with (horizon query) in start by lia.
  Qed.
End Side.

(** * From the two sides to the claims *)

Lemma for_schedules_weaken {M plan which query} {P R : strategy -> Prop} :
  for_schedules plan which query P (M := M) -> (forall play, legal M play -> P play -> R play) ->
  for_schedules plan which query R (M := M).
Proof. intros holds weaker. destruct which; [intros ? ?; auto | destruct holds as (play & ? & ?); exists play; auto | intros ? ? ?; auto]. Qed.

Lemma check_inner_sound {M d query cert w} : check_inner M d query cert w = Valid ->
  well_formed M /\ (forall s, is_state M s -> valid_witness M w s = true) /\
  forall scale, for_strategies M ((if is_positive scale then for_upper else for_lower) d w) (ends_well cert query scale (M := M)).
Proof.
  assert (plain : forall which, well_formed M -> for_strategies M which (fun _ => True)).
  { intros [| |] model; try easy. destruct (@witness_strategy M (fun _ => 0%N)) as (play & ? & _); [|now exists play].
    intros s [? _]%model. simpl. now destruct (choices M s). }
  unfold check_inner, ends_well.
  destruct query as [allowed target ? [|] ?| |], (inner cert) as [[[lower r] upper]|]; try easy;
    intros [model%valid_states_spec [? rows]%require_spec]%require_spec; auto.
  apply require_spec in rows as [lower_row [upper_row _]%require_spec]. do 2 (split; [easy|]). intros scale.
  destruct (is_positive scale); (eapply row_strategies; [easy | | eauto]); intros s inside;
    [specialize (upper_row s inside) | specialize (lower_row s inside)]; now apply andb_prop in upper_row || apply andb_prop in lower_row.
Qed.

Lemma compare_claims_sound {M bounds listed} : compare_claims M bounds listed = Valid ->
  forall s lower upper, In (s, lower, upper) listed ->
    is_state M s /\ leq lower (Fin (fst (bounds s))) = true /\ leq (Fin (snd (bounds s))) upper = true.
Proof.
  induction listed as [|[[t low] high] rest IH]; [easy|]. cbn [compare_claims].
  destruct (bounds t) eqn:derived, (_ && _) eqn:first; [|easy]. destruct (leq _ high) eqn:second; [|easy].
  apply andb_prop in first as [?%N.ltb_lt ?]. intros ? s lower upper [[= <- <- <-] | ?]; [now rewrite derived | auto].
Qed.

Lemma schedule_strategy {M plan} steps :
  (forall s, is_state M s -> valid_witness M (Some (usual plan)) s = true) ->
  (forall c, In c (changes plan) -> valid_change M c = true) ->
  exists play, legal M play /\ keeps_to M plan steps play.
Proof.
  intros usual_valid changes_valid.
  assert (valid : forall left s, is_state M s -> valid_witness M (Some (scheduled plan left)) s = true).
  { intros left s ?%usual_valid. unfold scheduled, valid_witness, quantify in *.
    induction (changes plan) as [|[[from t] i] l IH] using rev_ind; [easy|]. rewrite fold_left_app. simpl.
    destruct (_ && _) eqn:applies; [|auto using in_or_app]. apply andb_prop in applies as [_ ->%N.eqb_eq].
    now apply (andb_prop _ _ (changes_valid (from, s, i) (in_elt _ _ _))). }
  pose (index (past : history) := scheduled plan (steps - N.of_nat (length past))).
  pose (pick past s := nth (N.to_nat (index past s)) (choices M s) (self_loop s)).
  assert (named : forall past s, is_state M s -> nth_error (choices M s) (N.to_nat (index past s)) = Some (pick past s)).
  { intros past s test%(valid (steps - N.of_nat (length past))%N). simpl in test. rewrite nth_choice_spec in test.
    apply nth_error_nth', nth_error_Some. unfold index. now destruct (nth_error _ _). }
  exists (fun past s => certainly (pick past s)). split.
  - apply certainly_legal. intros past s inside. eapply nth_error_In, named, inside.
  - intros past s inside. eexists. split; [now apply named | easy].
Qed.

Lemma value_bounds M query play s unit below above lower upper : 0 < unit ->
  let low := - below / unit in let high := above / unit in
  let bounds := if is_negated query then (1 - high, 1 - low) else (low, high) in
  let from_below := scaled_bound (- unit) below (plain_value query play s (M := M)) in
  let from_above := scaled_bound unit above (plain_value query play s (M := M)) in
  leq lower (Fin (fst bounds)) = true -> leq (Fin (snd bounds)) upper = true ->
  ((if is_negated query then from_above else from_below) -> at_least lower (step_value M query play s)) /\
  ((if is_negated query then from_below else from_above) -> at_most upper (step_value M query play s)).
Proof.
  intros positive low high. assert (unit * low == - below /\ unit * high == above) as [] by (split; unfold low, high; field; lra).
  clearbody low high. unfold scaled_bound. rewrite (proj2 (is_positive_spec unit) positive).
  replace (is_positive (- unit)) with false by (symmetry; apply not_true_is_false; rewrite is_positive_spec; lra).
  replace (step_value M query play s) with
    (if is_negated query then one_minus (plain_value query play s (M := M)) else plain_value query play s (M := M))
    by now destruct query.
  destruct lower as [lower|]; [|easy]. cbv zeta. intros ?%Qle_bool_iff tested.
  destruct (is_negated query); simpl in *; split; intros bound; try (destruct upper as [upper|]; [apply Qle_bool_iff in tested | easy]).
  - intros q ?. exists high. split; [apply bound|]; lra.
  - intros (r & most & ?). apply most, (bound low); lra.
  - intros q ?. apply (bound low); lra.
  - apply bound. nra.
Qed.

Theorem steps_sound M d query cert plan : check_steps M d query cert plan = Valid -> step_claim M d query cert plan.
Proof.
  unfold check_steps. set (d' := if is_negated query then _ else _). set (w := option_map usual plan).
  set (given := match plan with Some plan => plan | None => no_schedule end).
  set (unit := Zpos (resolution query cert) # 1). assert (positive : 0 < unit) by easy. clearbody unit.
  destruct (check_inner _ _ _ _ _) eqn:checked; [|easy]. apply check_inner_sound in checked as (model & valid & ends).
  destruct (find _ _) as [[[? ?] ?]|] eqn:invalid; [easy|].
  assert (changes_valid : forall c, In c (changes given) -> valid_change M c = true)
    by (intros c ?%(find_none _ _ invalid); now apply negb_false_iff).
  destruct (N.leb_spec (delay query) (horizon query)) as [ordered|]; [|easy].
  assert (side : forall scale which x, ~ scale == 0 -> which = (if is_positive scale then for_upper else for_lower) d' w ->
    derive M cert given which scale query = Some x -> forall s, is_state M s ->
    for_schedules given which query (M := M) (fun play => scaled_bound scale (entry x s) (plain_value query play s (M := M)))).
  { intros scale which x nonzero chosen derived s inside. eapply for_schedules_weaken.
    - apply (good_strategies model cert given which query scale); try easy.
      + intros [[from ?] ?] [[?%N.ltb_lt _]%andb_prop _]%changes_valid%andb_prop. easy.
      + rewrite chosen. unfold w, given. destruct (is_positive scale), d', plan; now intros ? [=].
      + rewrite chosen. apply ends.
    - intros play is_legal good y ?. eapply good_bound; try eassumption.
      now rewrite (derive_sound model _ _ _ _ nonzero _ _ ordered derived s inside). }
  destruct (derive _ _ _ _ (- unit) _) as [below|] eqn:from_below; [|easy].
  destruct (derive _ _ _ _ unit _) as [above|] eqn:from_above; [|easy]. intros compared.
  assert (both : forall s lower upper, In (s, lower, upper) (claims cert) -> is_state M s /\
    for_schedules given (for_lower d w) query (M := M) (fun play => at_least lower (step_value M query play s)) /\
    for_schedules given (for_upper d w) query (M := M) (fun play => at_most upper (step_value M query play s))).
  { intros s lower upper (inside & low & high)%(compare_claims_sound compared). split; [easy|].
    apply side with (s := s) in from_below, from_above; try easy; try lra.
    2: now rewrite (proj2 (is_positive_spec unit) positive).
    2: destruct (is_positive (- unit)) eqn:sign; [apply is_positive_spec in sign; lra | easy].
    pose proof (fun play => value_bounds M query play s unit _ _ _ _ positive low high) as follow.
    unfold d' in *. destruct (is_negated query), d; split;
      first [apply (for_schedules_weaken from_below); intros play _; apply follow
            |apply (for_schedules_weaken from_above); intros play _; apply follow]. }
  split; [easy|]. unfold w, given in *. destruct plan as [plan|].
  - destruct (schedule_strategy (horizon query) valid changes_valid) as (play & is_legal & keeps). split.
    + intros s lower upper (? & low & high)%both. split; [easy|]. destruct d; split; try easy; exists play; auto.
    + intros ? [= <-]. exists play. do 2 (split; [easy|]). intros s lower upper (_ & low & high)%both.
      destruct d; split; first [now apply low | now apply high].
  - split; [|easy]. intros s lower upper ?%both. now destruct d.
Qed.
