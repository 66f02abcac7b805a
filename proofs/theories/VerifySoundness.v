(** From bytes to the claim: what it means that the extracted function [verify] accepts. *)

From Stormcert Require Export Soundness LongRunSoundness StepSoundness CtlSoundness Verify.

(** The conclusions of [check_sound] and [witness_sound]. *)
Definition unbounded_claim (M : mdp) (d : direction) (target : state -> bool) (cert : certificate) (w : witness) : Prop :=
  well_formed M /\
  (forall s, is_state M s -> claim target cert s
     (fun value x => lower_bound M d value s x) (fun value x => upper_bound M d value s x)) /\
  forall index, w = Some index -> exists play, legal M play /\ follows M index play /\
    forall s, is_state M s -> claim target cert s
      (fun value x => at_least x (value play s)) (fun value x => at_most x (value play s)).

(** [P] holds of what the strategy file means, or of [None] if there is no such file. *)
Definition of_strategy {A} (g : grammar A) (strategy : option (list byte)) (P : option A -> Prop) : Prop :=
  match strategy with Some text => exists x, means g text x /\ P (Some x) | None => P None end.

Definition statement_holds (M : mdp) (clock : timing) (d : direction) (body : statement)
    (strategy : option (list byte)) : Prop :=
  match body with
  | Unbounded target cert => of_strategy (strategy_file (size M)) strategy (unbounded_claim M d target cert)
  | LongRun cert => of_strategy (strategy_file (size M)) strategy (long_run_claim M clock d cert)
  | Steps query cert => of_strategy (schedule_file (size M)) strategy (step_claim M d query cert)
  | Ctl allowed target first last _ holds =>
      strategy = None /\ ctl_claim M (on_every_path d) allowed target first last holds
  | NotCovered => False
  end.

(* Otherwise the kernel may unfold the parser's loops, which are of depth 64. *)
Local Strategy opaque [read read_model].

Lemma reading_checked {A which} {result : A + N * message} {use what n v} :
  reading which result use = Checked what n v -> exists x, result = inl x /\ use x = Checked what n v.
Proof. destruct result as [|[]]; [eauto | discriminate]. Qed.

Lemma reading_strategy_checked {A} {g : grammar A} {f what what' n n' test} (P : option A -> Prop) :
  reading_strategy g f (fun w => Checked what n (test w)) = Checked what' n' Valid ->
  (forall w, test w = Valid -> P w) -> what' = what /\ n' = n /\ of_strategy g (option_map contents f) P.
Proof.
  destruct f as [f|]; cbn [reading_strategy of_strategy option_map].
  - intros (x & ?%read_sound & [= -> -> ?])%reading_checked sound. eauto 6.
  - intros [= -> -> ?] sound. auto.
Qed.

(** If [verify] accepts, the files have a meaning, which by [means_one] is their
    only one, and what the certificate then says of the model is true. *)
Theorem verify_sound model cert strategy what states :
  verify model cert strategy = Checked what states Valid ->
  exists M clock body,
    means model_file (contents model) (M, clock) /\
    means (certificate_file (size M)) (contents cert) (what, body) /\
    states = size M /\
    statement_holds M clock (optimum what) body (option_map contents strategy).
Proof.
  unfold verify. intros ([M clock] & model_text%read_model_sound & accepted)%reading_checked.
  cbv beta iota zeta in accepted. apply reading_checked in accepted as ([what' body] & cert_text%read_sound & accepted).
  cbv beta iota zeta in accepted.
  exists M, clock, body. split; [assumption|].
  enough (what = what' /\ states = size M /\ statement_holds M clock (optimum what') body (option_map contents strategy))
    as (-> & ? & ?) by auto.
  clear model_text cert_text. destruct body; cbn [statement_holds].
  - apply (reading_strategy_checked _ accepted). intros w valid. destruct (check_sound _ _ _ _ _ valid).
    split; [assumption|]. split; [assumption|]. intros index ->. apply (witness_sound _ _ _ _ _ valid).
  - apply (reading_strategy_checked _ accepted), long_run_sound.
  - apply (reading_strategy_checked _ accepted), steps_sound.
  - apply (reading_strategy_checked (fun _ => ctl_claim M (on_every_path (optimum what')) allowed target first last holds))
      in accepted as (? & ? & true_claim); [|intros _; apply ctl_sound].
    destruct strategy; [now destruct true_claim as (? & [] & _) | auto].
  - discriminate.
Qed.
