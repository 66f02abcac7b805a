(* The .cert format. *)

type t = {
  heading : string;  (* the kind and direction, as written *)
  direction : Verified.direction;
  target : Z.t -> bool;
  certificate : Verified.certificate;
}

let read_set input ~states =
  let members = Bytes.make states '0' in
  while not (Scanner.at_line_end input) do
    let s = Scanner.state input ~states in
    if Bytes.get members s = '1' then Scanner.fail input "state %d is repeated" s;
    Bytes.set members s '1'
  done;
  Scanner.end_line input;
  let size = Z.of_int states in
  fun s -> Z.lt s size && Bytes.get members (Z.to_int s) = '1'

(* A column of the table: how to read one more field, and the fields read so far. *)
let column read =
  let fields = Vector.create () in
  ( (fun input -> Vector.push fields (Scanner.or_infinity read input)),
    Vector.to_function fields ~outside:Verified.Inf )

let value_column () = column Scanner.rational
let rank_column () = column (fun input -> Z.of_int (Scanner.natural input))

let read_vectors input ~states columns =
  Scanner.keyword input "vectors";
  Scanner.end_line input;
  for s = 0 to states - 1 do
    Scanner.exactly input "state" s;
    List.iter (fun read_field -> read_field input) columns;
    Scanner.end_line input
  done

(* What follows the line of targets, for each kind. *)
let body_reader input ~states kind : unit -> Verified.certificate =
  let lower_field, lower = value_column () and upper_field, upper = value_column () in
  let rank_field, rank = rank_column () and second_field, second_rank = rank_column () in
  let vectors = read_vectors input ~states in
  let probability allowed =
    vectors [ lower_field; rank_field; upper_field ];
    Verified.Probability (allowed, lower, rank, upper)
  in
  match kind with
  | "reach" -> fun () -> probability Verified.anywhere
  | "until" -> fun () -> probability (read_set input ~states)
  | "reachrew" ->
      fun () ->
        vectors [ lower_field; rank_field; upper_field; second_field ];
        RewardInf (lower, rank, upper, second_rank)
  | "totalrew" ->
      fun () ->
        vectors [ lower_field; rank_field; second_field; upper_field ];
        RewardRho (lower, rank, second_rank, upper)
  | "positive" -> fun () -> vectors [ rank_field ]; AboveZero rank
  | "belowone" -> fun () -> vectors [ rank_field ]; BelowOne rank
  | _ -> Scanner.fail input "unknown kind '%s'" kind

let parse ~states input =
  Scanner.skip_comments input;
  let kind = Scanner.word input in
  let read_body = body_reader input ~states kind in
  let optimum = Scanner.word input in
  let direction : Verified.direction =
    match optimum with
    | "min" -> Min
    | "max" -> Max
    | _ -> Scanner.fail input "expected 'min' or 'max'"
  in
  Scanner.end_line input;
  Scanner.exactly input "the model's number of states," states;
  Scanner.end_line input;
  let target = read_set input ~states in
  { heading = kind ^ " " ^ optimum; direction; target; certificate = read_body () }

let read path ~states = Scanner.read_file "certificate" path (parse ~states)
