(* The .cem format.  This file checks the layout; that the numbers make an MDP
   is for the verified checker to say. *)

(* State [s] owns choices [first_choice s .. first_choice (s + 1) - 1], and a
   choice owns its edges likewise. *)
type table = {
  first_choice : int Vector.t;
  first_edge : int Vector.t;
  rewards : Verified.q Vector.t;
  heads : int Vector.t;
  probabilities : Verified.q Vector.t;
}

(* Models repeat a few numbers millions of times: keep one copy of each.  A
   collision only costs a copy, so no file can make this slow. *)
let shared =
  let seen = Array.make 4096 { Verified.qnum = Z.zero; qden = Z.one } in
  let hash z = if Z.fits_int z then Z.to_int z else Z.hash z in
  fun (q : Verified.q) ->
    let slot = ((31 * hash q.qnum) + hash q.qden) land max_int mod 4093 in
    if not (Z.equal seen.(slot).qnum q.qnum && Z.equal seen.(slot).qden q.qden) then
      seen.(slot) <- q;
    seen.(slot)

let rec has_repeat : int list -> bool = function
  | a :: (b :: _ as rest) -> a = b || has_repeat rest
  | _ -> false

let read_choice input table ~states =
  Vector.push table.first_edge (Vector.length table.heads);
  let heads = ref [] in
  while Scanner.next input = '(' do
    Scanner.expect input '(';
    let head = Scanner.state input ~states in
    heads := head :: !heads;
    Vector.push table.heads head;
    Vector.push table.probabilities (shared (Scanner.rational input));
    Scanner.expect input ')'
  done;
  if has_repeat (List.sort Int.compare !heads) then Scanner.fail input "a successor is repeated";
  Vector.push table.rewards (shared (Scanner.rational input));
  Scanner.end_line input

let read_table input =
  Scanner.skip_comments input;
  let states = Scanner.natural input in
  if states = 0 then Scanner.fail input "a model needs a state";
  Scanner.end_line input;
  let declared_widest = Scanner.natural input in
  Scanner.end_line input;
  let table =
    Vector.{ first_choice = create (); first_edge = create (); rewards = create ();
             heads = create (); probabilities = create () }
  in
  let current = ref (-1) and width = ref 0 and widest = ref 0 in
  while not (Scanner.at_end input) do
    let s = Scanner.state input ~states in
    if s = !current + 1 then (
      Vector.push table.first_choice (Vector.length table.rewards);
      current := s;
      width := 0)
    else if s <> !current then Scanner.fail input "state %d is out of order" s;
    Scanner.exactly input "choice" !width;
    read_choice input table ~states;
    incr width;
    if !width > !widest then widest := !width
  done;
  if !current + 1 <> states then Scanner.fail input "state %d is missing" (!current + 1);
  if !widest <> declared_widest then
    Scanner.fail input "the most choices at a state is %d, not %d" !widest declared_widest;
  Vector.push table.first_choice (Vector.length table.rewards);
  Vector.push table.first_edge (Vector.length table.heads);
  table

(* [item i] for each [i] that [owner] owns, in order. *)
let owned first owner item =
  let start = Vector.get first owner in
  let rec collect i items = if i < start then items else collect (i - 1) (item i :: items) in
  collect (Vector.get first (owner + 1) - 1) []

let to_mdp table : Verified.mdp =
  let size = Z.of_int (Vector.length table.first_choice - 1) in
  let edge i = (Z.of_int (Vector.get table.heads i), Vector.get table.probabilities i) in
  let choice i : Verified.choice =
    { reward = Vector.get table.rewards i; successors = owned table.first_edge i edge }
  in
  let choices s = if Z.lt s size then owned table.first_choice (Z.to_int s) choice else [] in
  { size; choices }

let read path = to_mdp (Scanner.read_file "model" path read_table)

let show_rational (q : Verified.q) =
  if Z.equal q.qden Z.one then Z.to_string q.qnum
  else Z.to_string q.qnum ^ "/" ^ Z.to_string q.qden

(* Prints the very value that the checker is given. *)
let print (model : Verified.mdp) =
  let states = Z.to_int model.size in
  let each_state f = for s = 0 to states - 1 do f s (model.choices (Z.of_int s)) done in
  let widest = ref 0 and edges = ref 0 in
  each_state (fun _ choices ->
      widest := max !widest (List.length choices);
      List.iter (fun (c : Verified.choice) -> edges := !edges + List.length c.successors) choices);
  Printf.printf "# Mdp model with %d states and %d transitions\n%d\n%d\n" states !edges states !widest;
  let print_edge (t, p) = Printf.printf " (%s %s)" (Z.to_string t) (show_rational p) in
  each_state (fun s ->
      List.iteri (fun i (c : Verified.choice) ->
          Printf.printf "%d %d" s i;
          List.iter print_edge c.successors;
          Printf.printf " %s\n" (show_rational c.reward)))
