(** The specification of the text files, first half: the tokens of a sequence of bytes. *)

From Coq Require Export String Strings.Byte List NArith QArith.
Export ListNotations.

Inductive token :=
| Natural (n : N)       (* 12 *)
| Fraction (q : Q)      (* 1/3, -1/3 or -2 *)
| Word (w : string)     (* anything else between blanks *)
| Open | Close          (* ( and ) *)
| Newline
| Comment               (* from # up to and including the next line feed *)
| EndOfFile.            (* never among a text's tokens: what comes after the last one *)

Definition digit (b : byte) : option N :=
  match b with
  | "0" => Some 0%N | "1" => Some 1%N | "2" => Some 2%N | "3" => Some 3%N | "4" => Some 4%N
  | "5" => Some 5%N | "6" => Some 6%N | "7" => Some 7%N | "8" => Some 8%N | "9" => Some 9%N
  | _ => None
  end%byte.

(** Reads the digits at the head of [word], after digits worth [n]. *)
Fixpoint digits (n : N) (word : list byte) : N * list byte :=
  match word with
  | b :: rest => match digit b with Some d => digits (10 * n + d) rest | None => (n, word) end
  | [] => (n, [])
  end.

(** The number that a word starts with, and what follows it. *)
Definition numeral (word : list byte) : option (N * list byte) :=
  match word with b :: _ => if digit b then Some (digits 0 word) else None | [] => None end.

(** [numeral] is an argument so that a faster function with the same values can stand in. *)
Definition token_by (numeral : list byte -> option (N * list byte)) (word : list byte) : token :=
  let '(negative, unsigned) := match word with "-"%byte :: rest => (true, rest) | _ => (false, word) end in
  let signed n := if negative then (- Z.of_N n)%Z else Z.of_N n in
  match numeral unsigned with
  | Some (n, []) => if negative then Fraction (signed n # 1) else Natural n
  | Some (n, "/"%byte :: rest) =>
      match numeral rest with
      | Some (Npos d, []) => Fraction (signed n # d)
      | _ => Word (string_of_list_byte word)
      end
  | _ => Word (string_of_list_byte word)
  end.

Definition word_token (word : list byte) : list token :=
  match word with [] => [] | _ => [token_by numeral word] end.

Inductive role := Letter | Blank | Mark (t : token) | Hash.

Definition role_of (b : byte) : role :=
  match b with
  | " " | "009" | "013" => Blank   (* space, tab, carriage return *)
  | "010" => Mark Newline
  | "(" => Mark Open
  | ")" => Mark Close
  | "#" => Hash
  | _ => Letter
  end%byte.

(** The tokens of [text], when [word] has been read just before it. *)
Fixpoint split (word text : list byte) : list token :=
  match text with
  | [] => word_token word
  | b :: rest =>
      match role_of b with
      | Letter => split (word ++ [b]) rest
      | Blank => word_token word ++ split [] rest
      | Mark t => word_token word ++ t :: split [] rest
      | Hash => word_token word ++ comment rest
      end
  end
with comment (text : list byte) : list token :=
  match text with
  | [] => [Word "#"]
  | b :: rest => if Byte.eqb b "010" then Comment :: split [] rest else comment rest
  end.

Definition is_byte_order_mark (a b c : byte) : bool := Byte.eqb a xef && Byte.eqb b xbb && Byte.eqb c xbf.

Definition tokens (text : list byte) : list token :=
  split [] match text with a :: b :: c :: rest => if is_byte_order_mark a b c then rest else text | _ => text end.
