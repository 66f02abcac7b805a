(* The command line: one verdict line, and an exit status to match. *)

let say word status = Printf.ksprintf (fun detail -> print_endline (word ^ " " ^ detail); exit status)
let valid format = say "VALID" 0 format
let invalid format = say "INVALID" 1 format
let malformed format = say "MALFORMED" 2 format
let unsupported format = say "UNSUPPORTED" 3 format

let check model_path certificate_path strategy_path =
  let model = Model_file.read model_path in
  let states = Z.to_int model.size in
  let file = Certificate_file.read certificate_path ~states in
  let witness = Option.map (Strategy_file.read ~states) strategy_path in
  match Verified.check model file.direction file.target file.certificate witness with
  | Valid ->
      valid "%s, at all %d states%s" file.heading states
        (if Option.is_some witness then ", attained by the strategy" else "")
  | Rejected (why, state) -> (
      let s = Z.to_int state in
      match why with
      | BadModel ->
          malformed "model, state %d: probabilities must be positive and sum to 1, rewards at least 0" s
      | BadWitness -> malformed "strategy, state %d: no such choice" s
      | BadLower -> invalid "state %d: the conditions of the lower bound fail" s
      | BadUpper -> invalid "state %d: the conditions of the upper bound fail" s)

let run = function
  | [ "--print-model"; model ] -> Model_file.print (Model_file.read model)
  | [ model; certificate ] -> check model certificate None
  | [ model; certificate; "--strategy"; strategy ] -> check model certificate (Some strategy)
  | _ ->
      malformed
        "usage: stormcert-verified MODEL.cem CERTIFICATE.cert [--strategy FILE] | --print-model MODEL.cem"

let () =
  (* What is parsed lives to the end, so collecting the major heap is wasted work. *)
  Gc.set { (Gc.get ()) with space_overhead = 400; max_overhead = 1_000_000 };
  try run (List.tl (Array.to_list Sys.argv)) with
  | Scanner.Malformed why -> malformed "%s" why
  | Out_of_memory -> unsupported "out of memory"
