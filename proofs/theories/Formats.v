(** The specification of the text files, second half: the grammar of each. *)

From Stormcert Require Export PathFormats Checker LongRunChecker StepChecker Phrases.

(** * Models *)

Definition edge (n : N) : grammar (state * Q) := opening ;; t <- a_state n ;; p <- rational ;; closing ;; Yield (t, p).

Definition heads (edges : list (state * Q)) : list state := fold_left (fun ts e => fst e :: ts) (rev' edges) [].

(** The line of choice number [i] of state [s]. *)
Definition choice_line (n : N) (s : state) (i : N) : grammar choice :=
  just "state" s ;; just "choice" i ;; edges <- While (fun _ => is_opening) (fun _ => edge n) ;;
  ensure (distinct (heads edges)) [Say "a successor is repeated"] ;;
  r <- rational ;; line_end ;; Yield {| reward := r; successors := edges |}.

(** A state has a first line, and then the lines that start with its number. *)
Definition has_choice (s : state) (i : N) (t : token) : bool :=
  match t with Natural m => same m s | _ => false end || same i 0.

Definition model_rows (n : N) : grammar (list (list choice)) :=
  times n (fun s => While (has_choice s) (choice_line n s)).

(** A game's players, and the player of each state.  Only the two sides matter, and a certificate has those. *)
Definition players : grammar (list unit) :=
  line_of_all (Token [Say "a player"] Some) ;; line_of_all natural ;; gap.

(** The optional line with the type.  In continuous time, also the number of exit rates. *)
Definition model_type : grammar (timing * option N) :=
  let with_rates clock :=
    newline ;; rates <- pooled 0 rational ;; gap ;; Yield (clock (vector 0 rates), Some (count rates)) in
  Peek (fun t =>
    if is_word "dtmc" t then keyword "dtmc" ;; line_end ;; Yield (Dtmc, None)
    else if is_word "mdp" t then keyword "mdp" ;; line_end ;; Yield (Mdp, None)
    else if is_word "ctmc" t then keyword "ctmc" ;; with_rates Ctmc
    else if is_word "ma" t then keyword "ma" ;; with_rates Automaton
    else if is_word "smg" t then keyword "smg" ;; newline ;; players ;; Yield (Mdp, None)
    else Yield (Mdp, None)).

(** The type, the number of states and the most choices at a state. *)
Definition model_header : grammar (timing * N * N) :=
  gap ;; type <- model_type ;;
  n <- small "a number of states" ;;
  ensure (below 0 n) [Say "a model needs a state"] ;;
  match snd type with
  | Some rates => ensure (same rates n) [Say "there are"; Count rates; Say "exit rates for"; Count n; Say "states"]
  | None => Yield tt
  end ;; line_end ;;
  most <- small "a number of choices" ;; line_end ;; Yield (fst type, n, most).

Definition model_of (clock : timing) (n most : N) (rows : list (list choice)) : grammar (mdp * timing) :=
  let found := fold_left (fun so_far cs => N.max so_far (count cs)) rows 0%N in
  ensure (same found most) [Say "the most choices at a state is"; Count found; Say "but the header has"; Count most] ;;
  Yield ({| size := n; choices := vector [] rows |}, clock).

Definition model_file : grammar (mdp * timing) :=
  header <- model_header ;; let '(clock, n, most) := header in rows <- model_rows n ;; model_of clock n most rows.

(** * Certificates, for a model of [n] states *)

Inductive statement :=
| Unbounded (target : state -> bool) (cert : certificate)
| LongRun (cert : long_run_certificate)
| Steps (query : step_query) (cert : step_certificate)
| Ctl (allowed target : state -> bool) (first : N) (last : extended N) (r : ranks) (holds : state -> bool)
| Game (opponent target : state -> bool) (cert : certificate)
| LongRunGame (opponent : state -> bool) (cert : long_run_certificate)
| OnPairs (opponent : option (state -> bool)) (question : path_question) (cert : pair_certificate)
| NotCovered.

Definition vectors {A} (n : N) (default : A) (fields : grammar A) : grammar (state -> A) :=
  gap ;; keyword "vectors" ;; line_end ;; state_lines n default fields.

(** The fields on the line of a state.  A probability has one rank only. *)
Record bounds := { low : extended Q; rank_1 : extended N; high : extended Q; rank_2 : extended N }.
Definition no_bounds : bounds := Build_bounds Inf Inf Inf Inf.

Definition probability_fields : grammar bounds := x <- value ;; r <- rank ;; y <- value ;; Yield (Build_bounds x r y Inf).

Definition probability_body (n : N) (allowed : state -> bool) : grammar certificate :=
  line <- vectors n no_bounds probability_fields ;;
  Yield (Probability allowed (fun s => low (line s)) (fun s => rank_1 (line s)) (fun s => high (line s))).

Definition reachrew_body (n : N) : grammar certificate :=
  line <- vectors n no_bounds (x <- value ;; r <- rank ;; y <- value ;; e <- rank ;; Yield (Build_bounds x r y e)) ;;
  Yield (RewardInf (fun s => low (line s)) (fun s => rank_1 (line s)) (fun s => high (line s)) (fun s => rank_2 (line s))).

Definition totalrew_body (n : N) : grammar certificate :=
  line <- vectors n no_bounds (x <- value ;; r <- rank ;; e <- rank ;; y <- value ;; Yield (Build_bounds x r y e)) ;;
  Yield (RewardRho (fun s => low (line s)) (fun s => rank_1 (line s)) (fun s => rank_2 (line s)) (fun s => high (line s))).

Definition long_run_body (n : N) : grammar long_run_certificate :=
  let fields := g <- value ;; h <- rational ;; r <- rank ;; Yield (g, h, r) in
  let side_of line :=
    {| gain s := fst (fst (line s)); bias s := snd (fst (line s)); gain_rank s := snd (line s) |} in
  line <- vectors n (Inf, 0, Inf, (Inf, 0, Inf), Inf) (x <- fields ;; y <- fields ;; r <- rank ;; Yield (x, y, r)) ;;
  Yield {| lower_side := side_of (fun s => fst (fst (line s)));
           upper_side := side_of (fun s => snd (fst (line s)));
           time_rank s := snd (line s) |}.

Definition window : grammar (N * extended N) :=
  gap ;; keyword "window" ;; first <- natural ;; last <- or_infinity natural ;;
  ensure (match last with Fin last => negb (below last first) | Inf => true end) [Say "the window ends before it starts"] ;;
  line_end ;; Yield (first, last).

Definition inner_lines (n : N) : grammar (values * ranks * values) :=
  line <- state_lines n no_bounds probability_fields ;;
  Yield (fun s => low (line s), fun s => rank_1 (line s), fun s => high (line s)).

(** [opposite], [focus] and [order] are hints for another checker. *)
Definition step_lines (n : N) : grammar step_certificate :=
  keyword "bits" ;; precision <- natural_below "a number of bits" 16385 ;; line_end ;;
  keyword "sweeps" ;; phases <- line_of_all natural ;; gap ;;
  flag "opposite" ;; squares <- flag "squaring" ;;
  optional "focus" (newline ;; state_list n ;; gap) ;; optional "order" (newline ;; state_list n ;; gap) ;;
  keyword "states" ;; newline ;; states <- state_list n ;; gap ;;
  keyword "lower" ;; lower <- line_of_just (count states) value ;; gap ;;
  keyword "upper" ;; upper <- line_of_just (count states) value ;; gap ;;
  unbounded <- optional "inner" (just "the model's number of states," n ;; line_end ;; inner_lines n) ;;
  (if unbounded then Yield tt else keyword "end" ;; line_end) ;;
  Yield {| bits := precision; sweeps := phases; squaring := squares;
           claims := triples states lower upper; inner := unbounded |}.

Definition step_until_body (n : N) (allowed target : state -> bool) : grammar statement :=
  steps <- window ;; negated <- flag "negated" ;; cert <- step_lines n ;;
  Yield (Steps (StepUntil allowed target (fst steps) (snd steps) negated) cert).

Definition step_reward_body (n : N) (query : N -> step_query) : grammar statement :=
  line_end ;; keyword "window" ;; just "the start" 0 ;; k <- natural ;; line_end ;;
  cert <- step_lines n ;; Yield (Steps (query k) cert).

Definition ctl_body (n : N) : grammar statement :=
  target <- state_set n ;; allowed <- state_set n ;; steps <- window ;;
  keyword "holds" ;; newline ;; holds <- state_set n ;; r <- vectors n Inf rank ;;
  Yield (Ctl allowed target (fst steps) (snd steps) r holds).

(** What follows the number of states, for each kind.  In a [game], the opponent's states follow the other sets. *)
Definition bodies (n : N) (game : bool) : list (string * grammar statement) :=
  let opponent := if game then members <- state_set n ;; Yield (Some members) else Yield None in
  let unbounded target body :=
    side <- opponent ;; cert <- body ;; Yield match side with Some them => Game them target cert | None => Unbounded target cert end in
  let with_target body := target <- state_set n ;; unbounded target body in
  let on_pairs body := no_target ;; side <- opponent ;; said <- body ;; Yield (OnPairs side (fst said) (snd said)) in
  let budgeted allowed target :=
    said <- budget_body n allowed target ;; Yield match said with Some (question, cert) => OnPairs None question cert | None => NotCovered end in
  let not_covered := anything ;; Yield NotCovered in
  let no_game body := if game then not_covered else body in
  [("reach", with_target (probability_body n anywhere));
   ("until", target <- state_set n ;; allowed <- state_set n ;; unbounded target (probability_body n allowed));
   ("reachrew", with_target (reachrew_body n));
   ("totalrew", with_target (totalrew_body n));
   ("positive", with_target (r <- vectors n Inf rank ;; Yield (AboveZero r)));
   ("belowone", with_target (r <- vectors n Inf rank ;; Yield (BelowOne r)));
   ("longrun", no_target ;; side <- opponent ;; cert <- long_run_body n ;;
               Yield match side with Some them => LongRunGame them cert | None => LongRun cert end);
   ("stepreach", no_game (target <- state_set n ;; step_until_body n anywhere target));
   ("stepuntil", no_game (target <- state_set n ;; allowed <- state_set n ;; step_until_body n allowed target));
   ("stepsum", no_game (step_reward_body n StepSum));
   ("stepinstant", no_game (step_reward_body n StepInstant));
   ("ctl", no_game (ctl_body n));
   ("budgetreach", no_game (target <- state_set n ;; budgeted anywhere target));
   ("budgetuntil", no_game (target <- state_set n ;; allowed <- state_set n ;; budgeted allowed target));
   ("parity", on_pairs (parity_body n));
   ("ltl", on_pairs (ltl_body n false));
   ("ltlexists", no_game (on_pairs (ltl_body n true)))]%string
  ++ map (fun kind => (kind, not_covered)) ["timereach"; "timeuntil"; "timesum"; "timeinstant"; "ltlrew"]%string.

Record heading := { kind : string; optimum : direction }.

(** In a CTL certificate [min] stands for A, and [max] for E. *)
Definition on_every_path (d : direction) : bool := match d with Min => true | Max => false end.

Definition certificate_file (n : N) : grammar (heading * statement) :=
  let after_kind name (body in_game : grammar statement) :=
    way <- one_of "'min' or 'max'" [("min", Yield (Min, false)); ("max", Yield (Max, false));
                                    ("min-game", Yield (Min, true)); ("max-game", Yield (Max, true))]%string ;; line_end ;;
    just "the model's number of states," n ;; newline ;;
    said <- (if snd way then in_game else body) ;; Yield ({| kind := name; optimum := fst way |}, said) in
  gap ;; one_of "a kind of certificate"
    (map (fun '((name, body), (_, in_game)) => (name, after_kind name body in_game)) (combine (bodies n false) (bodies n true))).

(** * Strategies, for a model of [n] states *)

Definition strategy_file (n : N) : grammar (state -> N) :=
  gap ;; just "the model's number of states," n ;; line_end ;; state_lines n 0%N (small "a choice").

Definition change_lines (n : N) : grammar (list change) :=
  newline ;; lefts <- pooled 0%N natural ;;
  states <- line_of_just (count lefts) (a_state n) ;; indices <- line_of_just (count lefts) (small "a choice") ;;
  Yield (triples lefts states indices).

(** The strategy of a bound on steps. *)
Definition schedule_file (n : N) : grammar schedule :=
  gap ;; listed <- optional "changes" (change_lines n) ;; index <- strategy_file n ;;
  Yield {| usual := index; changes := match listed with Some all => all | None => [] end |}.
