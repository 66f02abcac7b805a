(* The command line: one verdict line, and an exit status to match. *)

let say word status = Printf.ksprintf (fun detail -> print_endline (word ^ " " ^ detail); exit status)
let invalid format = say "INVALID" 1 format
let malformed format = say "MALFORMED" 2 format
let unsupported format = say "UNSUPPORTED" 3 format

let name : Verified.source -> string = function
  | ModelFile -> "model"
  | CertificateFile -> "certificate"
  | StrategyFile -> "strategy"

let load what path =
  try Bytes_in.read path with Sys_error why -> malformed "%s: %s" what (String.escaped why)

let unreadable which line why = malformed "%s, line %s: %s" (name which) (Z.to_string line) (Show.message why)

let rejected (what : Verified.heading) (why : Verified.fault) s =
  match (why, what.kind) with
  | BadModel, kind ->
      malformed "model, state %s: probabilities must be positive and sum to 1, rewards at least 0%s" s
        (if kind = "longrun" then ", and the exit rate and the choices must fit the model's type" else "")
  | BadWitness, _ -> malformed "strategy, state %s: no such choice" s
  | BadQuestion, ("ltl" | "ltlexists") -> invalid "the automaton is not shown to be right for the formula"
  | BadQuestion, _ -> malformed "certificate: a budget needs a cost for each choice"
  | (BadLower | BadUpper), ("ltl" | "ltlexists" | "budgetreach" | "budgetuntil") ->
      invalid "pair %s: the conditions of the %s bound fail" s (if why = BadLower then "lower" else "upper")
  | BadLower, "ctl" -> invalid "state %s: the rank is wrong" s
  | BadUpper, "ctl" -> invalid "state %s: the truth value is wrong" s
  | BadLower, _ -> invalid "state %s: the conditions of the lower bound fail" s
  | BadUpper, _ -> invalid "state %s: the conditions of the upper bound fail" s

let refused : Verified.outcome -> 'a = function
  | Checked (given, Rejected (why, s)) -> rejected given.the_heading why (Z.to_string s)
  | Checked (_, Valid) -> assert false
  | Unreadable (which, line, why) -> unreadable which line why
  | Unsupported what -> unsupported "the verified checker does not cover this certificate of the kind %s" what.kind

let claim (given : Verified.input) =
  Printf.sprintf "%s, at %s%s" (Show.heading given.the_heading)
    (match given.the_body with
    | Steps _ | OnPairs _ -> "the listed states"
    | _ -> "all " ^ Z.to_string given.the_model.size ^ " states")
    (if Option.is_some given.the_strategy then ", attained by the strategy" else "")

(* Gives [verify] the bytes of a model, a certificate and perhaps a strategy. *)
let on_files verify model certificate strategy =
  let model = load (name ModelFile) model in
  let certificate = load (name CertificateFile) certificate in
  verify model certificate (Option.map (load (name StrategyFile)) strategy)

let check ~echo model certificate strategy =
  match on_files Verified.verify model certificate strategy with
  | Checked (given, Valid) ->
      print_endline ("VALID " ^ claim given);
      if echo then Echo.input given
  | other -> refused other

let confirmed : 'a Verified.program_outcome -> Verified.problem * 'a * Verified.hints = function
  | Compared (asked, stored, hint, Confirmed) -> (asked, stored, hint)
  | Compared (asked, _, hint, Differs (what, s)) ->
      invalid "state %s %s: %s is not the program's" (Z.to_string s) (Show.state asked (hint.valuation s)) what
  | Compared (asked, _, _, InitialMissing v) -> invalid "the initial state %s is not stored" (Show.state asked v)
  | Compared (asked, _, hint, Undecided (why, s)) ->
      unsupported "construction: in the state %s, %s" (Show.state asked (hint.valuation s)) why
  | Compared (_, _, _, InitialTooMany) -> unsupported "construction: the initial states cannot be listed"
  | NotInSubset why -> unsupported "construction: %s" (Show.message why)
  | NotAccepted why -> refused why

let check_program ~echo source question valuations model certificate =
  let source = load "program" source in
  let question = load "question" question in
  try
    let guess = Hints.guess (open_in_bin valuations) in
    match certificate with
    | Some (certificate, strategy) ->
        let asked, given, hint =
          confirmed (on_files (Verified.verify_program source question guess) model certificate strategy)
        in
        print_endline ("VALID " ^ claim given ^ "; the model is the program's");
        if echo then (Echo.input given; Echo.shown asked given.the_model hint)
    | None ->
        let asked, (m, clock), hint =
          confirmed (Verified.verify_model source question guess (load (name ModelFile) model))
        in
        print_endline "VALID the model is the program's";
        if echo then (Echo.model m clock; Echo.shown asked m hint)
  with
  | Hints.Malformed why | Sys_error why -> malformed "valuations: %s" (String.escaped why)
  | Stack_overflow -> unsupported "construction: a state has too many outcomes, or an expression too many parts"

let print_model path =
  match Verified.read_model (load (name ModelFile) path) with
  | Inl (model, clock) -> Show.print_model model clock
  | Inr (line, why) -> unreadable ModelFile line why

let usage () =
  malformed "usage: stormcert-verified [--echo] [--program MODEL.prism QUESTION VALUATIONS] %s"
    "MODEL.cem CERTIFICATE.cert [--strategy FILE] | --print-model MODEL.cem"

let strategy = function [] -> None | [ "--strategy"; path ] -> Some path | _ -> usage ()

let rec run ?(echo = false) = function
  | "--echo" :: rest -> run ~echo:true rest
  | [ "--print-model"; model ] -> print_model model
  | "--program" :: source :: question :: valuations :: model :: rest ->
      check_program ~echo source question valuations model
        (match rest with [] -> None | certificate :: rest -> Some (certificate, strategy rest))
  | model :: certificate :: rest -> check ~echo model certificate (strategy rest)
  | _ -> usage ()

let () =
  (* What is parsed lives to the end, so collecting the major heap is wasted work. *)
  Gc.set { (Gc.get ()) with space_overhead = 400; max_overhead = 1_000_000 };
  (try run (List.tl (Array.to_list Sys.argv)) with
  | Out_of_memory -> unsupported "out of memory"
  | Stack_overflow -> unsupported "a state has too many transitions, or a formula too many cases");
  flush stdout
