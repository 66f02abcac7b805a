(* What the checker read, in a form that needs no parser.  A part is one of these lines:
     NAME word TEXT
     NAME integers COUNT    and then COUNT integers, each of 8 bytes in little-endian order
     NAME numbers TABLE     fractions; then a part of integers, with each entry's place in the table
     NAME values TABLE      the same; then a part of doubles, which count where the place is -1 *)

module Zarith = Z
open Verified
module Z = Zarith

let word name text = Printf.printf "%s word %s\n" name text
let add_int buffer i = Buffer.add_int64_le buffer (Int64.of_int i)

let header name form buffer =
  Printf.printf "%s %s %d\n" name form (Buffer.length buffer / 8);
  Buffer.output_buffer stdout buffer

(* In what follows, [each f] calls [f] on the entries in turn. *)
let integers name add each =
  let buffer = Buffer.create 4096 in
  each (add buffer);
  header name "integers" buffer

let naturals name = integers name (fun buffer n -> add_int buffer (Z.to_int n))
let truths name = integers name (fun buffer b -> add_int buffer (Bool.to_int b))

let ranks name =
  integers name (fun buffer -> function
    | Fin r -> add_int buffer (Z.to_int r)
    | Inf -> Buffer.add_int64_le buffer (Int64.shift_left 1L 62))

(* Starts a table.  The function gives a number's place in it, and prints the number unless it was seen lately. *)
let table name form =
  Printf.printf "%s %s " name form;
  let lately = Hashtbl.create 64 and size = ref 0 in
  fun (x : q) ->
    try Hashtbl.find lately x
    with Not_found ->
      if Hashtbl.length lately > 65536 then Hashtbl.clear lately;
      Hashtbl.add lately x !size;
      print_string (Show.rational x ^ " ");
      incr size;
      !size - 1

let numbers name each =
  let place = table name "numbers" and index = Buffer.create 4096 in
  each (fun x -> add_int index (place x));
  print_newline ();
  header name "integers" index

let values name each =
  let place = table name "values" and doubles = Buffer.create 4096 and index = Buffer.create 4096 in
  let add double i = Buffer.add_int64_le doubles (Int64.bits_of_float double); add_int index i in
  each (function
    | Inf -> add infinity (-1)
    | Fin x ->
        let exact = Q.make x.qnum x.qden in
        let double = Q.to_float exact in
        if Q.equal (Q.of_float double) exact then add double (-1) else add 0. (place x));
  print_newline ();
  header name "integers" index;
  header name "doubles" doubles

let at_states (m : mdp) vector f = for s = 0 to Z.to_int m.size - 1 do f (vector (Z.of_int s)) done
let of_list part items f = List.iter (fun item -> f (part item)) items

let model (m : mdp) clock =
  let at_choices part f = at_states m m.choices (fun cs -> of_list part cs f) in
  let at_edges part f = at_choices Fun.id (fun c -> of_list part c.successors f) in
  integers "choices" add_int (at_states m (fun s -> List.length (m.choices s)));
  integers "transitions" add_int (at_choices (fun c -> List.length c.successors));
  naturals "successors" (at_edges fst);
  numbers "probabilities" (at_edges snd);
  numbers "rewards" (at_choices (fun c -> c.reward));
  let timed name rate = word "type" name; numbers "exit_rates" (at_states m rate) in
  match clock with
  | Dtmc -> word "type" "dtmc"
  | Mdp -> word "type" "mdp"
  | Ctmc rate -> timed "ctmc" rate
  | Automaton rate -> timed "ma" rate

let window ?(name = "window") first last =
  word name (Z.to_string first ^ ".." ^ match last with Fin k -> Z.to_string k | Inf -> "inf")

let listed claims =
  naturals "states" (of_list (fun ((s, _), _) -> s) claims);
  values "lower" (of_list (fun ((_, lower), _) -> lower) claims);
  values "upper" (of_list snd claims)

(* Prefix notation. *)
let rec print_formula : ltl -> unit =
  let part name operands = print_string (" " ^ name); List.iter print_formula operands in
  function
  | Atom a -> part (Z.to_string a) []
  | Verum -> part "true" []
  | Not f -> part "!" [ f ]
  | And (f, g) -> part "&" [ f; g ]
  | Next f -> part "X" [ f ]
  | Until (bound, f, g) -> part (match bound with Fin k -> "U" ^ Z.to_string k | Inf -> "U") [ f; g ]

let table_of name rows columns entry =
  naturals name (fun f ->
      for i = 0 to Z.to_int rows - 1 do for j = 0 to columns - 1 do f (entry (Z.of_int i) (Z.of_int j)) done done)

let question m (asked : path_question) =
  let set name members = truths name (at_states m members) in
  match asked with
  | Parity priority -> naturals "priorities" (at_states m priority)
  | Ltl (_, atoms, own, translation) ->
      print_string "formula word";
      print_formula translation.formula;
      print_newline ();
      List.iteri (fun i -> set ("atom" ^ string_of_int i)) atoms;
      Option.iter
        (fun user ->
          table_of "monitor" user.transducer_states (1 lsl List.length atoms) user.goes_to;
          table_of "outputs" user.transducer_states (1 lsl List.length atoms) user.emits;
          truths "emitted" (fun f -> List.iter (List.iter f) translation.alphabet))
        own;
      table_of "automaton" translation.offered_states (List.length translation.alphabet) translation.offered.move
  | Budgeted (allowed, target, windows, negated) ->
      set "target" target;
      set "left" allowed;
      List.iteri
        (fun i ((first, last), costs) ->
          window ~name:("window" ^ string_of_int i) first last;
          numbers ("costs" ^ string_of_int i) (of_list (fun cost -> { qnum = cost; qden = Z.one }) costs))
        windows;
      if negated then word "negation" "negated"

let rec statement m body =
  let set name members = truths name (at_states m members) in
  let bounds lower upper = values "lower" (at_states m lower); values "upper" (at_states m upper) in
  match body with
  | Unbounded (target, cert) -> (
      set "target" target;
      set "left" (allowed_by cert);
      match cert with
      | Probability (_, lower, _, upper) | RewardInf (lower, _, upper, _) | RewardRho (lower, _, _, upper) ->
          bounds lower upper
      | AboveZero r | BelowOne r -> ranks "ranks" (at_states m r))
  | LongRun cert -> bounds cert.lower_side.gain cert.upper_side.gain
  | Steps (query, cert) ->
      (match query with
      | StepUntil (allowed, target, first, last, negated) ->
          set "target" target;
          set "left" allowed;
          window first last;
          if negated then word "negation" "negated"
      | StepSum k | StepInstant k -> window Z.zero (Fin k));
      listed cert.claims
  | Ctl (allowed, target, first, last, r, holds) ->
      set "target" target;
      set "left" allowed;
      window first last;
      ranks "ranks" (at_states m r);
      set "holds" holds
  | Game (opponent, target, cert) -> set "opponent" opponent; statement m (Unbounded (target, cert))
  | LongRunGame (opponent, cert) -> set "opponent" opponent; statement m (LongRun cert)
  | OnPairs (opponent, asked, cert) ->
      Option.iter (set "opponent") opponent;
      question m asked;
      listed cert.claimed
  | NotCovered -> ()

let strategy m (plan : schedule) =
  naturals "strategy" (at_states m plan.usual);
  if plan.changes <> [] then
    naturals "changes" (fun f -> List.iter (fun ((left, s), i) -> f left; f s; f i) plan.changes)

let input (given : input) =
  word "kind" (Show.heading given.the_heading);
  model given.the_model given.the_clock;
  statement given.the_model given.the_body;
  let size = match given.the_body with OnPairs (_, _, cert) -> cert.pair_count | _ -> given.the_model.size in
  Option.iter (strategy { given.the_model with size }) given.the_strategy

(* The stored states that are initial in the program, and the values that the question shows, with 1 for true. *)
let shown (asked : problem) m (hint : hints) =
  truths "initial" (at_states m (fun s -> satisfies asked.the_program.initially (hint.valuation s)));
  let value e s =
    match eval (value_in (hint.valuation s)) e with
    | Some (Number x) -> x
    | Some (Truth b) -> { qnum = Z.of_int (Bool.to_int b); qden = Z.one }
    | None -> assert false (* [all_defined] has passed *)
  in
  List.iteri (fun i e -> numbers ("shown" ^ string_of_int i) (at_states m (value e))) asked.the_shown
