(* Values of the verified checker, as text. *)

let rational (q : Verified.q) =
  if Z.equal q.qden Z.one then Z.to_string q.qnum else Z.to_string q.qnum ^ "/" ^ Z.to_string q.qden

let quoted text =
  let longest = 40 in
  let shown = if String.length text > longest then String.sub text 0 longest ^ "..." else text in
  "'" ^ String.escaped shown ^ "'"

let token : Verified.token -> string = function
  | Natural n -> quoted (Z.to_string n)
  | Fraction q -> quoted (rational q)
  | Word "#" -> "a comment that never ends (lines must end in LF or CRLF)"
  | Word word -> quoted word
  | Open -> "'('"
  | Close -> "')'"
  | Newline -> "the end of the line"
  | Comment -> "a comment"
  | EndOfFile -> "the end of the file"

let message phrases =
  let phrase : Verified.phrase -> string = function
    | Say text -> text
    | Count n -> Z.to_string n
    | Quote t -> token t
  in
  String.concat " " (List.map phrase phrases)

let heading (what : Verified.heading) = what.kind ^ match what.optimum with Min -> " min" | Max -> " max"

let state (asked : Verified.problem) v =
  let value (x : Verified.variable) =
    match Verified.value_in v x with
    | Some (Number q) -> x.variable_name ^ "=" ^ rational q
    | Some (Truth b) -> x.variable_name ^ "=" ^ string_of_bool b
    | None -> x.variable_name
  in
  "(" ^ String.concat ", " (List.map value asked.the_program.variables) ^ ")"

(* Prints the very model that the checker is given. *)
let print_model (model : Verified.mdp) (clock : Verified.timing) =
  let states = Z.to_int model.size in
  let each_state f = for s = 0 to states - 1 do f s (model.choices (Z.of_int s)) done in
  let widest = ref 0 and edges = ref 0 in
  each_state (fun _ choices ->
      widest := max !widest (List.length choices);
      List.iter (fun (c : Verified.choice) -> edges := !edges + List.length c.successors) choices);
  Printf.printf "# Mdp model with %d states and %d transitions\n" states !edges;
  let print_rates name rate =
    print_endline name;
    each_state (fun s _ -> Printf.printf " %s" (rational (rate (Z.of_int s))));
    print_newline ();
    each_state (fun s _ -> Printf.printf " %d" s);
    print_newline ()
  in
  (match clock with
  | Mdp -> ()
  | Dtmc -> print_endline "dtmc"
  | Ctmc rate -> print_rates "ctmc" rate
  | Automaton rate -> print_rates "ma" rate);
  Printf.printf "%d\n%d\n" states !widest;
  let print_edge (t, p) = Printf.printf " (%s %s)" (Z.to_string t) (rational p) in
  each_state (fun s ->
      List.iteri (fun i (c : Verified.choice) ->
          Printf.printf "%d %d" s i;
          List.iter print_edge c.successors;
          Printf.printf " %s\n" (rational c.reward)))
