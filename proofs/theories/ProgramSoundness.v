(** From the text of a program to the value of a property on it. *)

From Stormcert Require Export VerifySoundness VerifyProgram ConstructionSoundness.

(** The texts are a program and a question, and their names resolve to [asked]. *)
Definition poses (source question : list byte) (asked : problem) : Prop :=
  exists declarations q,
    spells program_text source declarations /\ spells question_file question q /\ problem_of declarations q = inl asked.

(** The certificate's bounds for a stored state [s] hold in the program's own model, with the
    question's own sets and rewards, at the state that [s] stands for. *)
Definition program_claim (asked : problem) (given : input) (hint : hints) : Prop :=
  let ours := model_of_problem asked in
  let target := satisfies (the_target asked) in
  let allowed := satisfies (the_allowed asked) in
  let d := optimum (the_heading given) in
  let at_least s value := lower_bound ours d value (valuation hint s) in
  let at_most s value := upper_bound ours d value (valuation hint s) in
  match the_body given with
  | Unbounded _ cert =>
      let cert := match cert with Probability _ lower r upper => Probability allowed lower r upper | _ => cert end in
      forall s, is_state (the_model given) s -> claim target cert s (at_least s) (at_most s)
  | Steps query cert =>
      let query := match query with StepUntil _ _ first last negated => StepUntil allowed target first last negated | _ => query end in
      forall s lower upper, In (s, lower, upper) (claims cert) ->
        at_least s (step_value ours query) lower /\ at_most s (step_value ours query) upper
  | LongRun cert =>
      forall s, is_state (the_model given) s ->
        average_lower_bound ours (timing_of (the_program asked)) d (valuation hint s) (gain (lower_side cert) s) /\
        average_upper_bound ours (timing_of (the_program asked)) d (valuation hint s) (gain (upper_side cert) s)
  | _ => False
  end.

(** * Numbers that are the same *)

Definition same_number (v w : number) : Prop := forall q, v q <-> w q.

Lemma at_least_same {v w} x : same_number v w -> at_least x v <-> at_least x w.
Proof. intros same. destruct x; simpl; split; intros; apply same; auto. Qed.

Lemma at_most_same {v w} x : same_number v w -> at_most x v <-> at_most x w.
Proof. intros same. destruct x; simpl; [now rewrite (same _) | easy]. Qed.

Lemma supremum_same f g : (forall n, f n == g n) -> same_number (supremum f) (supremum g).
Proof. intros same q. split; intros [n ?]; exists n; specialize (same n); lra. Qed.

Lemma exactly_same x y : x == y -> same_number (exactly x) (exactly y).
Proof. intros same q. unfold exactly. now rewrite same. Qed.

Lemma one_minus_same v w : same_number v w -> same_number (one_minus v) (one_minus w).
Proof. intros same q. split; intros (r & ?%(at_most_same _ same) & ?); now exists r. Qed.

(** * From the stored model to the program's *)

Section Transfer.
  Context {P : program} {R : reward_structure} {M : mdp} {hint : hints}.
  Context {paid may_stop halted : state -> bool} {counts : bool}.
  Context (whole : represents P R M hint paid may_stop) (model : well_formed M).
  Context (stop_halted : forall s, may_stop s = true -> halted s = true) (pay : forall s, paid s = counts && negb (halted s)).

  Let ours := mdp_of P R.
  Definition twins := same_values (stands_for M hint) (fun s _ => halted s = false) (counts = true).

  Lemma live_explored s : is_state M s -> halted s = false -> explored P R M hint paid s.
  Proof. intros [|?%stop_halted]%(rows_agree _ _ _ _ _ _ whole) ?; [easy | congruence]. Qed.

  Lemma same_choice_alike s c c' : halted s = false ->
    same_choice M hint (paid s) c c' -> alike (stands_for M hint) (counts = true) c c'.
  Proof.
    intros alive (rewards & known & means). split; [intros pays; apply rewards; now rewrite pay, pays, alive|].
    intros f g same. rewrite means. apply sum_ext. intros v p ?. apply same, known. now exists p.
  Qed.

  Lemma live_decidable s v : stands_for M hint s v /\ halted s = false \/ ~ (stands_for M hint s v /\ halted s = false).
  Proof.
    unfold stands_for, is_state.
    destruct (N.lt_decidable s (size M)), (N.eq_dec (valuation hint s) v), (halted s); intuition easy.
  Qed.

  Lemma to_program play : legal M play -> exists play', legal ours play' /\ twins play play'.
  Proof.
    apply (imitate M ours _ _ _ (numbering hint)).
    - intros s v [inside <-]. split; [easy | now apply whole].
    - intros v _. unfold ours, mdp_of. cbn [choices]. now destruct (behaviour _ _ _) as [[]|].
    - apply live_decidable.
    - intros s v c [inside <-] alive member. destruct (live_explored s inside alive) as (_ & all & _).
      destruct (all _ member) as (c' & ? & ?). eauto using same_choice_alike.
  Qed.

  Lemma from_program play' : legal ours play' -> exists play, legal M play /\ twins play play'.
  Proof.
    intros lawful.
    destruct (imitate ours M (fun v s => stands_for M hint s v) (fun _ s => halted s = false) (counts = true) (valuation hint))
      with (play := play') as (play & ? & ?%same_values_flip); [..|eauto].
    - intros v s [inside <-]. split; [now apply whole | easy].
    - now intros s [? _]%model.
    - intros. apply live_decidable.
    - intros v s c' [inside <-] alive member. destruct (live_explored s inside alive) as (_ & _ & all).
      destruct (all _ member) as (c & ? & ?). eauto using same_choice_alike, alike_flip.
    - easy.
  Qed.

  Lemma carry_over (X Y : strategy -> Prop) : (forall play play', twins play play' -> X play <-> Y play') ->
    (every_strategy M X -> every_strategy ours Y) /\ (some_strategy M X -> some_strategy ours Y).
  Proof.
    intros same. split.
    - intros all play' (play & ? & <-%same)%from_program. auto.
    - intros (play & (play' & ? & twin%same)%to_program & ?%twin). now exists play'.
  Qed.

  Lemma bounds_carry_over d (value value' : objective) s v :
    (forall play play', twins play play' -> same_number (value play s) (value' play' v)) -> forall x,
    (lower_bound M d value s x -> lower_bound ours d value' v x) /\ (upper_bound M d value s x -> upper_bound ours d value' v x).
  Proof. intros same x. split; destruct d; apply carry_over; auto using at_least_same, at_most_same. Qed.

  Lemma averages_carry_over d clock clock' s : counts = true -> is_state M s ->
    (forall t, is_state M t -> duration clock t == duration clock' (valuation hint t) /\ halted t = false) -> forall x,
    (average_lower_bound M clock d s x -> average_lower_bound ours clock' d (valuation hint s) x) /\
    (average_upper_bound M clock d s x -> average_upper_bound ours clock' d (valuation hint s) x).
  Proof.
    intros pays inside durations x.
    assert (same : forall play play' time, twins play play' ->
                   same_number (reward_within clock time play s) (reward_within clock' time play' (valuation hint s))).
    { intros play play' time twin. apply supremum_same. intros n. apply twin; [easy | intros t v [? <-]; auto | easy]. }
    split; destruct d; apply carry_over; intros play play' twin; (destruct x as [x|]; [|easy]);
      (split; intros all epsilon [start late]%all; exists start; intros time ?%late);
      first [now apply (at_least_same _ (same _ _ time twin)) | now apply (at_most_same _ (same _ _ time twin))].
  Qed.

  Section Until.
    Context {allowed target allowed' target' : state -> bool} {play play' : strategy} (twin : twins play play').
    Context (sets : forall s, is_state M s -> allowed s = allowed' (valuation hint s) /\ target s = target' (valuation hint s)).
    Context {s : state} (inside : is_state M s).

    Lemma reached_carries j n : (forall t, halted t = true -> allowed t = false \/ j = O /\ target t = true) ->
      reached_after allowed target play j n [] s == reached_after allowed' target' play' j n [] (valuation hint s).
    Proof.
      intros halts. apply twin; [|easy]. intros t v [[? ?]%sets <-]. specialize (halts t). destruct (halted t); intuition.
    Qed.

    Lemma probability_carries : (forall t, halted t = true -> allowed t = false \/ target t = true) ->
      same_number (probability allowed target play s) (probability allowed' target' play' (valuation hint s)).
    Proof. intros halts. apply supremum_same. intros n. apply (reached_carries O). intros t ?%halts. tauto. Qed.

    Lemma earned_carries n : counts = true -> (forall t, halted t = true -> target t = true) ->
      earned target play n [] s == earned target' play' n [] (valuation hint s).
    Proof.
      intros pays halts. apply twin; [easy| |easy]. intros t v [[_ ?]%sets <-]. specialize (halts t). destruct (halted t); intuition.
    Qed.
  End Until.
End Transfer.

Lemma compare_query_spec {asked M hint D} : compare_query asked M hint D = Confirmed ->
  represents (the_program asked) (rewards_of asked) M hint (pays D) (stops asked D) /\
  (forall s, is_state M s -> within D s = satisfies (the_allowed asked) (valuation hint s) /\
                             goal D s = satisfies (the_target asked) (valuation hint s)) /\
  forall s, is_state M s -> also D s = true.
Proof.
  intros accepted. apply demand_spec in accepted as [_ accepted]; [|easy].
  apply demand_spec in accepted as [targets accepted]; [|easy]. apply demand_spec in accepted as [lefts accepted]; [|easy].
  apply confirm_sound in accepted as [whole accepted]. apply demand_spec in accepted as [others _]; [|easy].
  split; [easy|]. split; [|easy]. intros s inside. split; apply eqb_prop; [apply lefts | apply targets]; easy.
Qed.

Lemma of_strategy_holds {A} {g : grammar A} {as_plan strategy plan P} : of_strategy g as_plan strategy plan P -> exists x, P x.
Proof. destruct strategy; [intros (? & _ & _ & ?) | intros [_ ?]]; eauto. Qed.

Lemma claim_carries asked given hint strategy D :
  statement_holds given strategy ->
  dependence_of asked (the_model given) (the_clock given) hint (the_body given) = Some D ->
  compare_query asked (the_model given) hint D = Confirmed -> program_claim asked given hint.
Proof.
  destruct given as [M clock what body plan]. unfold program_claim. cbn [the_model the_clock the_body the_heading statement_holds].
  intros holds depends (whole & sets & others)%compare_query_spec.
  assert (stop : forall s, stops asked D s = true -> decided D s = true) by (unfold stops; now destruct (the_shown _)).
  pose proof (fun model => bounds_carry_over whole model stop (fun _ => eq_refl) (optimum what)) as carry.
  destruct body as [target cert|cert|query cert| | | | |]; try easy; apply of_strategy_holds in holds as (w & model & holds & _);
    specialize (carry model).
  - injection depends as <-. cbn [goal within decided rewarded] in *. intros s inside. specialize (holds s inside).
    assert (plain : forall t, is_state M t -> anywhere t = anywhere (valuation hint t) /\ target t = satisfies (the_target asked) (valuation hint t))
      by now intros t ?%sets.
    assert (halts : forall (allowed : state -> bool) t, target t || negb (allowed t) = true -> allowed t = false \/ target t = true)
      by (intros allowed t; destruct (target t), (allowed t); auto).
    assert (ends : forall t, target t || negb (anywhere t) = true -> target t = true) by now intros t [|]%halts.
    destruct cert; cbn [claim allowed_by] in *.
    + destruct holds as [low high]. split; [revert low | revert high]; apply carry; intros ? ? twin;
        apply (probability_carries twin sets inside), halts.
    + enough (same : forall play play', twins (M := M) (hint := hint) (halted := fun t => target t || negb (anywhere t)) (counts := true) play play' ->
        same_number (reward_inf target play s) (reward_inf (satisfies (the_target asked)) play' (valuation hint s)))
        by (destruct holds as [low high]; split; [revert low | revert high]; apply carry, same).
      intros ? ? twin q. unfold reward_inf, reward_rho.
      now rewrite (at_least_same _ (probability_carries twin plain inside (halts _))),
        (supremum_same _ _ (fun n => earned_carries twin plain inside n eq_refl ends) q).
    + destruct holds as [low high]. split; [revert low | revert high]; apply carry; intros ? ? twin;
        apply supremum_same; intros n; now apply (earned_carries twin plain inside).
    + intros (q & ? & low)%holds. exists q. split; [easy|]. revert low. apply carry. intros ? ? twin.
      apply (probability_carries twin plain inside), halts.
    + intros (q & ? & high)%holds. exists q. split; [easy|]. revert high. apply carry. intros ? ? twin.
      apply (probability_carries twin plain inside), halts.
  - injection depends as <-. intros s inside. destruct (holds s inside) as [low high].
    split; [revert low | revert high]; apply (averages_carry_over whole model stop (fun _ => eq_refl)); try easy;
      now intros t ?%others%Qeq_bool_eq.
  - intros s lower upper (inside & low & high)%holds.
    match goal with |- lower_bound _ _ ?value _ _ /\ _ =>
      enough (same : forall play play', twins (M := M) (hint := hint) (halted := decided D) (counts := rewarded D) play play' ->
                     same_number (step_value M query play s) (value play' (valuation hint s)))
        by (split; [revert low | revert high]; apply carry, same) end.
    clear carry low high holds. intros play play' twin.
    destruct query as [allowed target first last negated|k|k]; injection depends as <-; cbn [step_value goal within decided rewarded also] in *.
    + assert (until : same_number (until_probability allowed target first last play s)
        (until_probability (satisfies (the_allowed asked)) (satisfies (the_target asked)) first last play' (valuation hint s))).
      { destruct last; [apply exactly_same | apply supremum_same; intros n]; apply (reached_carries twin sets inside);
          intros t [[->%same_eq ?]%andb_prop|?%negb_true_iff]%orb_prop; auto. }
      destruct negated; auto using one_minus_same.
    + apply exactly_same, (earned_carries (allowed := anywhere) (allowed' := anywhere) twin); easy.
    + apply exactly_same, twin; [|easy]. now intros t v [?%others%Qeq_bool_eq <-].
Qed.

(** * From the bytes *)

Local Strategy opaque [parse read_model verify problem_of program_text question_file].

Lemma read_text_sound {A} what (g : grammar A) f x : read_text what g f = inl x -> spells g (contents f) x.
Proof.
  unfold read_text, spells. destruct (parse g _) as [y []|] eqn:done; try easy. intros [= <-]. apply (parse_sound _ _ _ _ done).
Qed.

Lemma read_problem_sound source question asked :
  read_problem source question = inl asked -> poses (contents source) (contents question) asked.
Proof.
  unfold read_problem. destruct (read_text _ program_text _) as [declarations|] eqn:first; [|discriminate].
  destruct (read_text _ question_file _) as [q|] eqn:second; [|discriminate].
  destruct (problem_of _ _) eqn:resolved; [|discriminate]. intros [= <-]. exists declarations, q. eauto using read_text_sound.
Qed.

Theorem poses_one source question one other : poses source question one -> poses source question other -> one = other.
Proof.
  intros (ds & q & a & b & ?) (ds' & q' & a' & b' & ?).
  destruct (derives_one _ _ _ _ _ _ a a') as [-> _], (derives_one _ _ _ _ _ _ b b') as [-> _]. congruence.
Qed.

(** If [verify_program] confirms, then [verify] accepts the stored files, the stored model is the
    program's, and the certificate's bounds are on the value of the question on the program. *)
Theorem verify_program_sound source question guess model cert strategy asked given hint :
  verify_program source question guess model cert strategy = Compared asked given hint Confirmed ->
  poses (contents source) (contents question) asked /\
  verify model cert strategy = Checked given Valid /\
  (exists D, dependence_of asked (the_model given) (the_clock given) hint (the_body given) = Some D /\
             represents (the_program asked) (rewards_of asked) (the_model given) hint (pays D) (stops asked D)) /\
  program_claim asked given hint.
Proof.
  unfold verify_program. destruct (read_problem _ _) eqn:posed; [|discriminate].
  destruct (verify _ _ _) as [? []| |] eqn:valid; try discriminate. cbv zeta.
  destruct (dependence_of _ _ _ _ _) as [D|] eqn:depends; [|discriminate]. intros [= -> -> <- compared].
  split; [now apply read_problem_sound|]. split; [reflexivity|]. split.
  - exists D. split; [exact depends | apply (compare_query_spec compared)].
  - apply verify_sound in valid as (_ & _ & holds). exact (claim_carries _ _ _ _ _ holds depends compared).
Qed.

(** If [verify_model] confirms, the stored model is all of the program's that is reachable. *)
Theorem verify_model_sound source question guess model asked M clock hint :
  verify_model source question guess model = Compared asked (M, clock) hint Confirmed ->
  poses (contents source) (contents question) asked /\
  means model_file (contents model) (M, clock) /\
  represents (the_program asked) (rewards_of asked) M hint (has_reward asked hint) nowhere /\
  (clock = Dtmc \/ clock = Mdp \/
   forall s, is_state M s -> duration clock s == duration (timing_of (the_program asked)) (valuation hint s)).
Proof.
  unfold verify_model. destruct (read_problem _ _) eqn:posed; [|discriminate].
  destruct (read_model _) as [[]|[]] eqn:parsed; try discriminate. cbv zeta. intros [= -> -> -> <- compared].
  apply demand_spec in compared as [_ compared]; [|easy]. apply confirm_sound in compared as [whole compared].
  apply demand_spec in compared as [rates _]; [|easy].
  split; [now apply read_problem_sound|]. split; [now apply read_model_sound|]. split; [exact whole|].
  destruct clock; auto; right; right; now intros s ?%rates%Qeq_bool_eq.
Qed.
