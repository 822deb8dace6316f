(* Reads the numbers, series and ids of a certificate. This file is trusted. *)

open Json
module C = Checker

exception Not_covered of string

let of_z n = { C.qnum = n; qden = Z.one }
let zero = of_z Z.zero
let one = of_z Z.one
let sign (q : C.q) = Z.sign q.qnum

let number json =
  let s = text json in
  let integer part =
    if part <> "" && String.length part <= 300_000 && String.for_all is_digit part then Z.of_string part
    else bad "'%s' is not an integer or a ratio" (String.sub s 0 (min 60 (String.length s))) in
  let signed part =
    if part <> "" && part.[0] = '-' then Z.neg (integer (String.sub part 1 (String.length part - 1)))
    else integer part in
  if String.equal s "0" then zero else
  match String.split_on_char '/' s with
  | [above; below] when below <> "" && below.[0] <> '0' -> { C.qnum = signed above; qden = integer below }
  | _ -> of_z (signed s)

let amount json = let q = number json in need (sign q >= 0) "an amount is negative"; q
let divisor json = let q = number json in need (sign q <> 0) "a divisor is 0"; q
let upper json = if text json = "inf" then None else Some (number json)
let lower json = if text json = "-inf" then None else Some (number json)
let nullable read = function Null -> None | json -> Some (read json)
let optional read key json = Option.map read (find key json)
let nonzero = function Some q when sign q = 0 -> None | other -> other
let is_text = function Text _ -> true | _ -> false
let flag ?(default = false) key json = bool (get ~default:(Bool default) key json)
let parts key json = items (get ~default:(List [||]) key json)
let listed read a = Array.get (Array.map read a)

(* A series is one value, or a list with one for each period. *)
let series periods read ?default key json =
  match get ?default:(Option.map (fun s -> Text s) default) key json with
  | List _ as values -> listed read (sized periods values)
  | value -> Fun.const (read value)

(* The ids of some records, and the index of each id. *)
type names = { ids : string array; index : Json.t -> int }

let names records =
  let ids = Array.map (fun record -> text (get "id" record)) records in
  let table = Hashtbl.create (Array.length ids) in
  Array.iteri (fun k id -> need (not (Hashtbl.mem table id)) "an id is used twice"; Hashtbl.add table id k) ids;
  { ids; index = fun id -> try Hashtbl.find table (text id) with Not_found -> bad "'%s' is unknown" (text id) }
