(* The .strategy format: the local index of one choice at each state. *)

let parse ~states input =
  Scanner.skip_comments input;
  Scanner.exactly input "the model's number of states," states;
  Scanner.end_line input;
  let indices = Vector.create () in
  for s = 0 to states - 1 do
    Scanner.exactly input "state" s;
    Vector.push indices (Z.of_int (Scanner.natural input));
    Scanner.end_line input
  done;
  Vector.to_function indices ~outside:Z.zero

let read path ~states = Scanner.read_file "strategy" path (parse ~states)
