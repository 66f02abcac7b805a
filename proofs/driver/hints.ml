(* Which state of a program each stored state stands for.  Nothing here is trusted: a wrong hint is refused.

   The file has a line for each variable: its name, and its value in each state, with 0 and 1 for a Boolean. *)

module Zarith = Z
module States = Hashtbl.Make (Z)
open Verified
module Z = Zarith

exception Malformed of string

(* Calls [f] on each word of a line, with its position from 0. *)
let each_word line f =
  let rec from position start =
    if start < String.length line then begin
      let stop = Option.value (String.index_from_opt line start ' ') ~default:(String.length line) in
      if stop > start then f position (String.sub line start (stop - start));
      from (if stop > start then position + 1 else position) (stop + 1)
    end
  in
  from 0 0

let valuations channel (p : program) states =
  let codes = Array.make states Z.zero in
  let add_column line =
    let variable = ref None and values = ref 0 in
    each_word line (fun position word ->
        if position = 0 then variable := List.find_opt (fun x -> x.variable_name = word) p.variables
        else
          match (!variable, int_of_string_opt word) with
          | Some x, Some value when position <= states ->
              codes.(position - 1) <- Z.(codes.(Int.pred position) + ((of_int value - x.least_value) * x.weight));
              incr values
          | _ -> raise Exit);
    match !variable with Some x when !values = states -> x.variable_name | _ -> raise Exit
  in
  let rec columns names =
    match input_line channel with
    | line -> columns (add_column (String.trim line) :: names)
    | exception End_of_file -> names
  in
  let names = try columns [] with Exit -> raise (Malformed "a line must have a variable, and an integer for each state") in
  if List.sort Stdlib.compare names <> List.sort Stdlib.compare (List.map (fun x -> x.variable_name) p.variables) then
    raise (Malformed "each variable must have one line");
  (* The checker's natural numbers are Zarith's integers, so none that it is given may be negative. *)
  Array.map Z.abs codes

(* A breadth-first search: each state's distance from the initial ones, and its parent.  Both are 0 if it is not reached. *)
let search (m : mdp) initial =
  let states = Z.to_int m.size in
  let distances = Array.make states 0 and parents = Array.make states 0 and seen = Array.init states initial in
  let queue = Queue.create () in
  Array.iteri (fun s is_initial -> if is_initial then Queue.add s queue) seen;
  while not (Queue.is_empty queue) do
    let s = Queue.take queue in
    let visit (t, _) =
      let t = Z.to_int t in
      if not seen.(t) then begin
        seen.(t) <- true;
        distances.(t) <- distances.(s) + 1;
        parents.(t) <- s;
        Queue.add t queue
      end
    in
    List.iter (fun c -> List.iter visit c.successors) (m.choices (Z.of_int s))
  done;
  (distances, parents)

let guess channel (p : program) (m : mdp) : hints =
  let states = Z.to_int m.size in
  let codes = valuations channel p states and numbers = States.create states in
  for s = states - 1 downto 0 do States.replace numbers codes.(s) s done;
  let distances, parents = search m (fun s -> satisfies p.initially codes.(s)) in
  { valuation = (fun s -> codes.(Z.to_int s));
    numbering = (fun v -> Z.of_int (try States.find numbers v with Not_found -> states));
    distance = (fun s -> Z.of_int distances.(Z.to_int s));
    parent = (fun s -> Z.of_int parents.(Z.to_int s)) }
