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

(** The model that a question is about, and whether what comes with the question is right. *)
Definition model_for (M : mdp) (question : path_question) : mdp :=
  match question with Ltl true _ _ _ => branches M | Budgeted _ _ _ _ => fst (numbered M) | _ => M end.

Definition has_its_row (rows : list (list bool)) (letter : state -> N) (atoms : list (state -> bool)) (s : state) : bool :=
  match nth_error rows (N.to_nat (letter s)) with
  | Some row => if list_eq_dec bool_dec row (row_of atoms s) then true else false
  | None => false
  end.

Definition is_right (M : mdp) (question : path_question) : bool :=
  match question with
  | Parity _ => true
  | Ltl _ atoms own T =>
      check_automaton (offered T) (alphabet T) (formula T) &&
      if own then true else everywhere M (has_its_row (alphabet T) (letter_of (size M) atoms) atoms)
  | Budgeted _ _ windows _ => forallb (fun window => same (count (snd window)) (snd (numbered M))) windows
  end.

(** [use] gets the question's monitor.  The search for some path goes on in the automaton's sinks. *)
Definition with_monitor {B} (M : mdp) (question : path_question) (use : forall A, monitor A -> B) : B :=
  match question with
  | Parity priority => use _ (automaton_monitor M (last_priority priority) 0)
  | Ltl some_path atoms own T =>
      let (A, count) := reader (size M) atoms own T in use _ (automaton_monitor M A (if some_path then 0%N else count))
  | Budgeted allowed target windows negated => use _ (budget_monitor M allowed target (map budget_of windows) negated)
  end.

Definition sides (d : direction) (opponent : option (state -> bool)) : state -> bool :=
  maximiser d match opponent with Some them => them | None => nowhere end.

Definition check_question (M : mdp) (maximises : state -> bool) (question : path_question) (cert : pair_certificate) (w : witness) : verdict :=
  require M BadModel (valid_state M) (fun _ =>
  if is_right M question then
    let M := model_for M question in
    with_monitor M question (fun _ watch => check_pairs M watch (explore M watch cert) cert maximises w)
  else Rejected BadQuestion 0%N).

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
  | Game opponent target cert =>
      reading_strategy (strategy_file n) strategy (fun w =>
        checked (option_map memoryless w) (check_game M (maximiser d opponent) target cert w))
  | LongRunGame opponent cert =>
      reading_strategy (strategy_file n) strategy (fun w =>
        checked (option_map memoryless w) (check_long_run_game M clock (maximiser d opponent) cert w))
  | OnPairs opponent question cert =>
      reading_strategy (strategy_file (pair_count cert)) strategy (fun w =>
        checked (option_map memoryless w) (check_question M (sides d opponent) question cert w))
  | NotCovered => Unsupported what
  end)).
