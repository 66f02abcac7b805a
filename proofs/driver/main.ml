(* The command line: one verdict line, and an exit status to match. *)

let say word status = Printf.ksprintf (fun detail -> print_endline (word ^ " " ^ detail); exit status)
let invalid format = say "INVALID" 1 format
let malformed format = say "MALFORMED" 2 format
let unsupported format = say "UNSUPPORTED" 3 format

let name : Verified.source -> string = function
  | ModelFile -> "model"
  | CertificateFile -> "certificate"
  | StrategyFile -> "strategy"

let load which path =
  try Bytes_in.read path with Sys_error why -> malformed "%s: %s" (name which) (String.escaped why)

let unreadable which line why = malformed "%s, line %s: %s" (name which) (Z.to_string line) (Show.message why)

let rejected (what : Verified.heading) (why : Verified.fault) s =
  match (why, what.kind) with
  | BadModel, kind ->
      malformed "model, state %s: probabilities must be positive and sum to 1, rewards at least 0%s" s
        (if kind = "longrun" then ", and the exit rate and the choices must fit the model's type" else "")
  | BadWitness, _ -> malformed "strategy, state %s: no such choice" s
  | BadLower, "ctl" -> invalid "state %s: the rank is wrong" s
  | BadUpper, "ctl" -> invalid "state %s: the truth value is wrong" s
  | BadLower, _ -> invalid "state %s: the conditions of the lower bound fail" s
  | BadUpper, _ -> invalid "state %s: the conditions of the upper bound fail" s

let check ~echo model_path certificate_path strategy_path =
  let model = load ModelFile model_path in
  let certificate = load CertificateFile certificate_path in
  match Verified.verify model certificate (Option.map (load StrategyFile) strategy_path) with
  | Checked (given, Valid) ->
      Printf.printf "VALID %s, at %s%s\n" (Show.heading given.the_heading)
        (match given.the_body with
        | Steps _ -> "the listed states"
        | _ -> "all " ^ Z.to_string given.the_model.size ^ " states")
        (if Option.is_some strategy_path then ", attained by the strategy" else "");
      if echo then Echo.input given;
      flush stdout
  | Checked (given, Rejected (why, s)) -> rejected given.the_heading why (Z.to_string s)
  | Unreadable (which, line, why) -> unreadable which line why
  | Unsupported what -> unsupported "the verified checker does not cover the kind %s" what.kind

let print_model path =
  match Verified.read_model (load ModelFile path) with
  | Inl (model, clock) -> Show.print_model model clock
  | Inr (line, why) -> unreadable ModelFile line why

let rec run ?(echo = false) = function
  | "--echo" :: rest -> run ~echo:true rest
  | [ "--print-model"; model ] -> print_model model
  | [ model; certificate ] -> check ~echo model certificate None
  | [ model; certificate; "--strategy"; strategy ] -> check ~echo model certificate (Some strategy)
  | _ ->
      malformed
        "usage: stormcert-verified [--echo] MODEL.cem CERTIFICATE.cert [--strategy FILE] | --print-model MODEL.cem"

let () =
  (* What is parsed lives to the end, so collecting the major heap is wasted work. *)
  Gc.set { (Gc.get ()) with space_overhead = 400; max_overhead = 1_000_000 };
  try run (List.tl (Array.to_list Sys.argv)) with Out_of_memory -> unsupported "out of memory"
