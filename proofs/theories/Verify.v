(** The function that is extracted: from the bytes of the files to the outcome. *)

From Stormcert Require Export CtlChecker ModelReader.

Inductive source := ModelFile | CertificateFile | StrategyFile.

(** What was read from the files.  A memoryless strategy is a schedule without changes. *)
Record input := { the_model : mdp; the_clock : timing; the_heading : heading; the_body : statement;
                  the_strategy : option schedule }.

Definition memoryless (index : state -> N) : schedule := {| usual := index; changes := [] |}.

Inductive outcome :=
| Checked (given : input) (result : verdict)
| Unreadable (which : source) (line : N) (why : message)
| Unsupported (what : heading).

Definition reading {A} (which : source) (result : A + N * message) (use : A -> outcome) : outcome :=
  match result with inl x => use x | inr (line, why) => Unreadable which line why end.

Definition reading_strategy {A} (g : grammar A) (f : option file) (use : option A -> outcome) : outcome :=
  match f with Some f => reading StrategyFile (read g f) (fun x => use (Some x)) | None => use None end.

Definition no_strategy : grammar unit := Refuse [Say "a CTL certificate takes no strategy"].

Definition verify (model cert : file) (strategy : option file) : outcome :=
  reading ModelFile (read_model model) (fun '(M, clock) =>
  let n := size M in
  reading CertificateFile (read (certificate_file n) cert) (fun '(what, body) =>
  let d := optimum what in
  let checked plan := Checked (Build_input M clock what body plan) in
  match body with
  | Unbounded target cert =>
      reading_strategy (strategy_file n) strategy (fun w =>
        checked (option_map memoryless w) (check M d target cert w))
  | LongRun cert =>
      reading_strategy (strategy_file n) strategy (fun w =>
        checked (option_map memoryless w) (check_long_run M clock d cert w))
  | Steps query cert =>
      reading_strategy (schedule_file n) strategy (fun plan => checked plan (check_steps M d query cert plan))
  | Ctl allowed target first last r holds =>
      reading_strategy no_strategy strategy (fun _ =>
        checked None (check_ctl M (on_every_path d) allowed target first last r holds))
  | NotCovered => Unsupported what
  end)).
