(* The tokens that the three text formats share, read from a stream. *)

exception Malformed of string

type t = {
  name : string;
  channel : in_channel;
  buffer : Bytes.t;
  mutable position : int;
  mutable filled : int;
  mutable line : int;
}

let fail input format =
  Printf.ksprintf
    (fun why -> raise (Malformed (Printf.sprintf "%s, line %d: %s" input.name input.line why)))
    format

let refill input =
  input.position <- 0;
  input.filled <- Stdlib.input input.channel input.buffer 0 (Bytes.length input.buffer);
  input.filled > 0

let[@inline] at_end input = input.position >= input.filled && not (refill input)

(* Every line ends in a line feed, so whoever looks past the end has met a cut file. *)
let[@inline] peek input =
  if at_end input then fail input "the file ends too early"
  else Bytes.get input.buffer input.position

let[@inline] advance input = input.position <- input.position + 1
let[@inline] accept input c = peek input = c && (advance input; true)

(* The first character of the next token, which is not consumed. *)
let next input =
  while accept input ' ' do () done;
  peek input

let expect input c = if next input = c then advance input else fail input "expected %C" c
let at_line_end input = match next input with '\n' | '\r' -> true | _ -> false

let end_line input =
  ignore (next input = '\r' && accept input '\r');
  if not (accept input '\n') then fail input "expected the end of the line";
  input.line <- input.line + 1

let skip_comments input =
  while peek input = '#' do
    while peek input <> '\n' do advance input done;
    end_line input
  done

let end_token input =
  match peek input with
  | ' ' | ')' | '\r' | '\n' -> ()
  | c -> fail input "unexpected %C" c

let longest_word = 16

let word input =
  let letters = Buffer.create longest_word in
  ignore (next input);
  while 'a' <= peek input && peek input <= 'z' && Buffer.length letters < longest_word do
    Buffer.add_char letters (peek input);
    advance input
  done;
  end_token input;
  Buffer.contents letters

let keyword input expected = if word input <> expected then fail input "expected '%s'" expected
let[@inline] is_digit c = '0' <= c && c <= '9'

(* Reads digits for as long as the number fits an int, that is, stays below 2^62. *)
let rec leading_digits input n =
  let c = peek input in
  let digit = Char.code c - Char.code '0' in
  if is_digit c && (n < max_int / 10 || (n = max_int / 10 && digit <= max_int mod 10)) then (
    advance input;
    leading_digits input ((10 * n) + digit))
  else n

let natural input =
  if not (is_digit (next input)) then fail input "expected a natural number";
  let n = leading_digits input 0 in
  if is_digit (peek input) then fail input "a count, state or rank must be below 2^62";
  end_token input;
  n

let exactly input what expected =
  let found = natural input in
  if found <> expected then fail input "expected %s %d, found %d" what expected found

let state input ~states =
  let s = natural input in
  if s >= states then fail input "state %d is out of range" s;
  s

let digits input =
  if not (is_digit (peek input)) then fail input "expected a number";
  let head = leading_digits input 0 in
  if not (is_digit (peek input)) then Z.of_int head
  else
    let text = Buffer.create 32 in
    Buffer.add_string text (string_of_int head);
    while is_digit (peek input) do
      Buffer.add_char text (peek input);
      advance input
    done;
    Z.of_string_base 10 (Buffer.contents text)

let rational input : Verified.q =
  let qnum = if next input = '-' then (advance input; Z.neg (digits input)) else digits input in
  let qden = if accept input '/' then digits input else Z.one in
  if Z.sign qden = 0 then fail input "a denominator is zero";
  end_token input;
  { qnum; qden }

let or_infinity read input =
  if next input = 'i' then (keyword input "inf"; Verified.Inf) else Verified.Fin (read input)

(* Reads a whole file with [parse]; [name] stands for it in messages. *)
let read_file name path parse =
  try
    let channel = open_in_bin path in
    let input = { name; channel; buffer = Bytes.create 65536; position = 0; filled = 0; line = 1 } in
    let result = parse input in
    if not (at_end input) then fail input "expected the end of the file";
    close_in channel;
    result
  with Sys_error why -> raise (Malformed (Printf.sprintf "%s: %s" name (String.escaped why)))
