(** From bytes to the claim: what it means that the extracted function [verify] accepts. *)

From Stormcert Require Export TableauSoundness Soundness LongRunSoundness StepSoundness CtlSoundness Verify.

(** The conclusions of [check_sound] and [witness_sound]. *)
Definition unbounded_claim (M : mdp) (d : direction) (target : state -> bool) (cert : certificate) (w : witness) : Prop :=
  well_formed M /\
  (forall s, is_state M s -> claim target cert s
     (fun value x => lower_bound M d value s x) (fun value x => upper_bound M d value s x)) /\
  forall index, w = Some index -> exists play, legal M play /\ follows M index play /\
    forall s, is_state M s -> claim target cert s
      (fun value x => at_least x (value play s)) (fun value x => at_most x (value play s)).

(** The value that a question about paths asks for. *)
Definition value_of (n : N) (question : path_question) : objective :=
  match question with
  | Parity priority => parity (fun _ s => priority s)
  | Ltl _ atoms own T => acceptance (fst (reader n atoms own T))
  | Budgeted allowed target windows negated => within_budgets allowed target (map budget_of windows) negated
  end.

(** The automaton is right for the formula.  Unless it reads what a user's automaton emits, a state's letter stands for
    the atoms that hold there. *)
Definition translates (M : mdp) (atoms : list (state -> bool)) (own : option transducer) (T : translation) : Prop :=
  recognises (offered T) (alphabet T) (formula T) /\
  (own = None -> forall s, is_state M s -> nth_error (alphabet T) (N.to_nat (letter_of (size M) atoms s)) = Some (row_of atoms s)).

(** A formula is translated rightly, and the bounds hold at the listed states. *)
Definition question_claim (M : mdp) (maximises : state -> bool) (question : path_question) (cert : pair_certificate) (w : witness) : Prop :=
  let played := model_for M question in
  let named := with_monitor played question (fun _ watch => by_pair watch (explore played watch cert) w) in
  well_formed M /\
  match question with Ltl _ atoms own T => translates M atoms own T | _ => True end /\
  listed_claim played maximises named (value_of (size played) question) (claimed cert).

(** [P] holds of what the strategy file means, or of [None] if there is no such file.
    [plan] is that strategy, as a schedule. *)
Definition of_strategy {A} (g : grammar A) (as_plan : A -> schedule) (strategy : option (list byte))
    (plan : option schedule) (P : option A -> Prop) : Prop :=
  match strategy with
  | Some text => exists x, means g text x /\ plan = Some (as_plan x) /\ P (Some x)
  | None => plan = None /\ P None
  end.

Definition statement_holds (given : input) (strategy : option (list byte)) : Prop :=
  let '(Build_input M clock what body plan) := given in
  let d := optimum what in
  match body with
  | Unbounded target cert =>
      of_strategy (strategy_file (size M)) memoryless strategy plan (unbounded_claim M d target cert)
  | LongRun cert => of_strategy (strategy_file (size M)) memoryless strategy plan (long_run_claim M clock d cert)
  | Steps query cert => of_strategy (schedule_file (size M)) id strategy plan (step_claim M d query cert)
  | Ctl allowed target first last _ holds =>
      strategy = None /\ ctl_claim M (on_every_path d) allowed target first last holds
  | Game opponent target cert =>
      of_strategy (strategy_file (size M)) memoryless strategy plan (game_claim M (maximiser d opponent) target cert)
  | LongRunGame opponent cert =>
      of_strategy (strategy_file (size M)) memoryless strategy plan (long_run_game_claim M clock (maximiser d opponent) cert)
  | OnPairs opponent question cert =>
      of_strategy (strategy_file (pair_count cert)) memoryless strategy plan (question_claim M (sides d opponent) question cert)
  | NotCovered => False
  end.

Local Strategy opaque [check_automaton check_pairs explore member].

Theorem question_sound M maximises question cert w :
  check_question M maximises question cert w = Valid -> question_claim M maximises question cert w.
Proof.
  intros [model%valid_states_spec valid]%require_spec. destruct (is_right M question) eqn:right; [|discriminate].
  split; [exact model|]. cbv zeta in valid. revert valid. generalize (model_for M question). intros played valid.
  destruct question; cbn [with_monitor value_of is_right] in *.
  - split; [exact I | exact (automaton_sound _ _ _ _ _ _ _ valid)].
  - split; [|destruct (reader _ _ _ _); exact (automaton_sound _ _ _ _ _ _ _ valid)].
    clear valid. apply andb_prop in right as [right lettered]. split; [exact (automaton_right _ _ _ right)|].
    intros -> s inside. apply (proj1 (everywhere_spec _ _) lettered) in inside. unfold has_its_row in inside.
    destruct (nth_error _ _); [|discriminate]. destruct (list_eq_dec _ _ _) as [->|]; [reflexivity | discriminate].
  - split; [exact I | exact (budgets_sound _ _ _ _ _ _ _ _ _ valid)].
Qed.

(* Otherwise the kernel may unfold the parser's loops, which are of depth 64. *)
Local Strategy opaque [read read_model].

Lemma reading_checked {A which} {result : A + N * message} {use given v} :
  reading which result use = Checked given v -> exists x, result = inl x /\ use x = Checked given v.
Proof. destruct result as [|[]]; [eauto | discriminate]. Qed.

Lemma reading_strategy_checked {A} {g : grammar A} {f given read_with test} :
  reading_strategy g f (fun w => Checked (read_with w) (test w)) = Checked given Valid ->
  exists w, given = read_with w /\ test w = Valid /\
    forall as_plan (P : option A -> Prop), P w -> of_strategy g as_plan (option_map contents f) (option_map as_plan w) P.
Proof.
  destruct f as [f|]; cbn [reading_strategy of_strategy option_map].
  - intros (x & ?%read_sound & [= <- ?])%reading_checked. exists (Some x). eauto 8.
  - intros [= <- ?]. exists None. auto.
Qed.

(** If [verify] accepts, what it gives back is the meaning of the files, which by [means_one]
    is their only one, and what the certificate says of the model is true. *)
Theorem verify_sound model cert strategy given :
  verify model cert strategy = Checked given Valid ->
  means model_file (contents model) (the_model given, the_clock given) /\
  means (certificate_file (size (the_model given))) (contents cert) (the_heading given, the_body given) /\
  statement_holds given (option_map contents strategy).
Proof.
  unfold verify. intros ([M clock] & model_text%read_model_sound & accepted)%reading_checked.
  cbv beta iota zeta in accepted. apply reading_checked in accepted as ([what body] & cert_text%read_sound & accepted).
  cbv beta iota zeta in accepted.
  destruct body; [..|discriminate]; apply reading_strategy_checked in accepted as (w & -> & valid & suffices);
    (split; [exact model_text|]); (split; [exact cert_text|]); clear model_text cert_text; cbn [statement_holds].
  - apply suffices. destruct (check_sound _ _ _ _ _ valid).
    split; [assumption|]. split; [assumption|]. intros index ->. apply (witness_sound _ _ _ _ _ valid).
  - apply suffices, long_run_sound, valid.
  - replace w with (option_map id w) at 1 by now destruct w. apply suffices, steps_sound, valid.
  - split; [|eapply ctl_sound, valid]. specialize (suffices (fun _ => memoryless id) (fun _ => True) I).
    destruct strategy; [now destruct suffices as (? & [] & _) | reflexivity].
  - apply suffices, game_sound, valid.
  - apply suffices, long_run_game_sound, valid.
  - apply suffices, question_sound, valid.
Qed.
