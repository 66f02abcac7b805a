(** What the verdict [Valid] on a game means. *)

From Stormcert Require Export Soundness LongRunSoundness GameChecker.

Definition without_memory (w : witness) : advice := option_map (fun index _ => index) w.

(** At every state, the maximiser ensures the lower bound and the minimiser the upper one. *)
Definition game_claim (M : mdp) (maximises target : state -> bool) (cert : certificate) (w : witness) : Prop :=
  well_formed M /\
  forall s, is_state M s -> claim target cert s
    (fun value x => ensures M maximises (without_memory w) (fun play => at_least x (value play s)))
    (fun value x => ensures M (others maximises) (without_memory w) (fun play => at_most x (value play s))).

Definition long_run_game_claim (M : mdp) (clock : timing) (maximises : state -> bool)
    (cert : long_run_certificate) (w : witness) : Prop :=
  well_formed M /\
  forall s, is_state M s ->
    ensures M maximises (without_memory w) (average_at_least clock (gain (lower_side cert) s) s) /\
    ensures M (others maximises) (without_memory w) (average_at_most clock (gain (upper_side cert) s) s).

Lemma against_legal {M mine own other} : legal M own -> legal M other -> legal M (against mine own other).
Proof. intros ? ? past s. unfold against. destruct (mine s); auto. Qed.

(** A side can keep to the choices that pass a test, wherever the checker finds that it can. *)
Lemma enforce {M} mine (named : advice) (test : history -> state -> choice -> bool) (P : strategy -> Prop) :
  well_formed M ->
  (forall play, legal M play ->
     (forall past s c, is_state M s -> drawn (play past s) c ->
        quantify M (side_at mine (option_map (fun index => index past) named) s) s (test past s) = true ->
        test past s c = true) -> P play) ->
  ensures M mine named P.
Proof.
  intros model sound.
  set (found past s := match named with
                       | Some index => nth_error (choices M s) (N.to_nat (index past s))
                       | None => find (test past s) (choices M s) end).
  set (pick past s := match found past s with Some c => c | None => hd (self_loop s) (choices M s) end).
  assert (lawful : legal M (fun past s => certainly (pick past s))).
  { apply certainly_legal. intros past s [nonempty _]%model. unfold pick. destruct (found past s) eqn:it.
    - unfold found in it. destruct named; [eapply nth_error_In, it | now apply find_some in it].
    - destruct (choices M s); simpl; tauto. }
  eexists. split; [exact lawful|]. split.
  - intros index past s c -> it. unfold pick, found. now rewrite it.
  - intros other also. apply sound; [now apply against_legal|]. intros past s c inside. unfold against, side_at.
    destruct (mine s).
    + intros ->%drawn_certainly. unfold pick, found. destruct named; simpl.
      * rewrite nth_choice_spec. now destruct (nth_error _ _).
      * intros (c & offered & passes)%existsb_exists. destruct (find _ _) eqn:it; [now apply find_some in it|].
        now rewrite (find_none _ _ it c offered) in passes.
    + intros taken all. apply (proj1 (forallb_forall _ _) all). eapply drawn_offered; eassumption.
Qed.

Lemma game_row {M allowed target mine w} R {P : strategy -> Prop} : well_formed M ->
  (forall s, is_state M s -> row_at M allowed target (side_at mine w s) R s = true) ->
  (forall play, legal M play -> meets M allowed target R play -> P play) ->
  ensures M mine (without_memory w) P.
Proof.
  intros model accepted sound. apply (enforce _ _ (fun _ => at_choice R) _ model). intros play lawful taken.
  apply sound; [easy|]. intros past s inside. destruct (andb_prop _ _ (accepted s inside)). split; [assumption|].
  destruct (target s), (allowed s); auto. intros c ?. apply (taken past); try easy. now destruct w.
Qed.

Theorem game_sound M maximises target cert w :
  check_game M maximises target cert w = Valid -> game_claim M maximises target cert w.
Proof.
  intros [model%valid_states_spec [_ [lower [upper _]%require_spec]%require_spec]%require_spec]%require_spec.
  split; [easy|]. intros s inside.
  pose proof (fun R member t here => proj1 (forallb_forall _ _) (lower t here) R member) as low.
  pose proof (fun R member t here => proj1 (forallb_forall _ _) (upper t here) R member) as high.
  clear lower upper. destruct cert as [| x r | | r | r]; cbn [claim lower_rows upper_rows allowed_by] in *;
    try pose proof (low _ (or_introl eq_refl)) as below; try pose proof (high _ (or_introl eq_refl)) as above.
  - split; [apply (game_row _ model below) | apply (game_row _ model above)]; intros;
      [eapply probability_lower_sound | eapply probability_upper_sound]; eassumption.
  - split; [|apply (game_row _ model above); intros; eapply inf_upper_sound; eassumption].
    apply (@game_row M anywhere target _ _ (escape_or_keep x r) _ model); [|intros; eapply escape_or_keep_sound; eassumption].
    intros t here. pose proof (below t here) as keeps. pose proof (low _ (or_intror (or_introl eq_refl)) t here) as escape.
    unfold row_at in *. cbn [inf_lower below_one escape_or_keep at_state at_target at_choice] in *.
    apply andb_prop in keeps as [-> keeps]. destruct (target t); [now rewrite keeps|]. now destruct (r t).
  - split; [apply (game_row _ model below) | apply (game_row _ model above)]; intros;
      [eapply rho_lower_sound | eapply rho_upper_sound]; eassumption.
  - intros ?. destruct (above_zero_sound model target r) as (q & ? & sound).
    exists q. split; [easy|]. apply (game_row _ model below). auto.
  - intros ?. destruct (below_one_sound model target r) as (q & ? & sound).
    exists q. split; [easy|]. apply (game_row _ model above). auto.
Qed.

Theorem long_run_game_sound M clock maximises cert w :
  check_long_run_game M clock maximises cert w = Valid -> long_run_game_claim M clock maximises cert w.
Proof.
  intros [fits [_ rest]%require_spec]%require_spec.
  apply require_spec in rest as [passes [lower [upper _]%require_spec]%require_spec].
  assert (model : well_formed M) by (apply valid_states_spec; now intros s [? _]%fits%andb_prop).
  assert (forwards : forall s, is_state M s -> 0 <= duration clock s)
    by now intros s [_ ?%valid_timing_spec]%fits%andb_prop.
  split; [easy|]. intros s inside. split; [apply (game_row _ model lower) | apply (game_row _ model upper)];
    intros; [eapply average_lower_sound | eapply average_upper_sound]; eassumption.
Qed.
