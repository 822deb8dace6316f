(* Reads JSON. A certificate has no floats, and no key twice in one object. *)

type t =
  | Null | Bool of bool | Int of Z.t | Float | Text of string
  | List of t array | Record of (string * t) list

exception Bad of string

let bad format = Printf.ksprintf (fun reason -> raise (Bad reason)) format
let need holds reason = if not holds then raise (Bad reason)
let is_digit c = '0' <= c && c <= '9'

let parse source =
  let at = ref 0 in
  let fail () = bad "it is not JSON, at byte %d" !at in
  let peek () = if !at < String.length source then source.[!at] else '\000' in
  let take c = peek () = c && (incr at; true) in
  let expect c = if not (take c) then fail () in
  let blanks () = while take ' ' || take '\n' || take '\r' || take '\t' do () done in
  let digits () = if is_digit (peek ()) then while is_digit (peek ()) do incr at done else fail () in
  let word text value = String.iter expect text; value in
  let hex () =
    let digit () = match String.index_opt "0123456789abcdef" (Char.lowercase_ascii (peek ())) with
      | Some k -> incr at; k | None -> fail () in
    List.fold_left (fun code () -> 16 * code + digit ()) 0 [(); (); (); ()] in
  let buffer = Buffer.create 64 in
  let escape () =
    if take 'u' then begin
      let code = hex () in
      let code = if code land 0xfc00 <> 0xd800 then code else begin
        let low = expect '\\'; expect 'u'; hex () in
        if low land 0xfc00 <> 0xdc00 then fail ();
        0x10000 + (code - 0xd800) * 0x400 + low - 0xdc00 end in
      if Uchar.is_valid code then Buffer.add_utf_8_uchar buffer (Uchar.of_int code) else fail ()
    end else match String.index_opt "\"\\/bfnrt" (peek ()) with
      | Some k -> incr at; Buffer.add_char buffer "\"\\/\b\012\n\r\t".[k]
      | None -> fail () in
  let text () =
    expect '"';
    Buffer.clear buffer;
    while not (take '"') do
      if take '\\' then escape ()
      else if peek () < ' ' then fail ()
      else (Buffer.add_char buffer (peek ()); incr at)
    done;
    Buffer.contents buffer in
  let number () =
    let start = !at in
    ignore (take '-');
    if not (take '0') then digits ();
    let stop = !at in
    if take '.' then digits ();
    if take 'e' || take 'E' then (ignore (take '+' || take '-'); digits ());
    if !at = stop then Int (Z.of_string (String.sub source start (stop - start))) else Float in
  let until close item =
    let rec more found =
      let found = item () :: found in
      blanks ();
      if take ',' then more found else (expect close; List.rev found) in
    blanks ();
    if take close then [] else more [] in
  let rec value depth =
    need (depth < 100) "it is nested too deeply";
    blanks ();
    match peek () with
    | '"' -> Text (text ())
    | 'n' -> word "null" Null
    | 't' -> word "true" (Bool true)
    | 'f' -> word "false" (Bool false)
    | '[' -> incr at; List (Array.of_list (until ']' (fun () -> value (depth + 1))))
    | '{' ->
        incr at;
        let pairs = until '}' (fun () ->
          let key = blanks (); text () in
          blanks (); expect ':'; (key, value (depth + 1))) in
        need (List.compare_lengths (List.sort_uniq String.compare (List.rev_map fst pairs)) pairs = 0)
          "a key is given twice";
        Record pairs
    | _ -> number () in
  let document = value 0 in
  blanks ();
  if !at < String.length source then fail ();
  document

let text = function Text s -> s | _ -> bad "expected a string"
let bool = function Bool b -> b | _ -> bad "expected true or false"
let items = function List a -> a | _ -> bad "expected a list"
let pairs = function Record p -> p | _ -> bad "expected an object"
let sized n json = let a = items json in if Array.length a = n then a else bad "a list must have %d entries" n

let find key json = List.find_map (fun (k, v) -> if String.equal k key then Some v else None) (pairs json)
let has key json = Option.is_some (find key json)
let get ?default key json =
  match find key json, default with
  | Some value, _ | None, Some value -> value
  | None, None -> bad "'%s' is missing" key

(* An unknown key might change what a record means. *)
let only keys =
  let known = String.split_on_char ' ' keys in
  fun json -> List.iter (fun (key, _) ->
    if not (List.exists (String.equal key) known) then bad "'%s' is unknown" key) (pairs json)

(* An object with many keys, for quick look-up. *)
let indexed json =
  let table = Hashtbl.create 16 in
  List.iter (fun (key, value) -> Hashtbl.add table key value) (pairs json);
  Hashtbl.find_opt table

let big = function Int n -> n | _ -> bad "expected a whole number"
let whole ?(most = max_int) json =
  let n = big json in
  if Z.sign n >= 0 && Z.leq n (Z.of_int most) then Z.to_int n else bad "a whole number is out of range"
