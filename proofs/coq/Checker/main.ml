(* Checks the certificate on standard input. Prints "accepted", or else "rejected" or "not-covered"
   and then a line with the reason. Only [Checker.check] can lead to "accepted". *)

open Values
open Subject

let explain s : C.flaw -> string =
  let about words j = Printf.sprintf words s.devices.ids.(j) in
  function
  | BadCase -> "the case has no periods, a step is not above 0, or the tiers of a charge are out of order"
  | BadWitness -> "the witness is not proved"
  | BadWritten j | BadOwnCost j -> about "the own cost of '%s' is not proved" j
  | BadNear j -> about "'%s' is not near enough to a feasible profile" j
  | BadShift -> "the demand is shifted by more than it may be"
  | BadPrices -> "the schedule's own prices are not shown to be valid"
  | BadCost -> "social_cost is not the schedule's"
  | BadGap -> "social_gap is not proved"
  | BadRegret j -> about "the regret of '%s' may exceed max_regret" j
  | BadLargest -> "no deviation is shown to save max_regret"
  | BadVerdict -> "the figures do not suit the verdict"
  | BadPass j -> about "'%s' is not shown to pass" j
  | BadNudged -> "no schedule within the nudges is shown to be feasible"
  | BadOptimal -> "optimal is not proved"
  | BadAlone j -> about "'%s' alone may lower the cost by too much" j

(* The arguments, if there are any, are the tolerance, and "old" or "new" for its scales. A claim of
   the least cost is first tried as exact. If all tries fail, the last one's flaw is given. *)
let check document =
  let s = Subject.read document in
  let tolerance, scales = match Sys.argv with
    | [| _; tolerance; scales |] -> Some (amount (Text tolerance)), [scales = "old"]
    | _ -> None, if s.format = 2 then [false; true] else [false] in
  let tries = scales |> List.concat_map (fun old_scales ->
    match Subject.claim s ?tolerance ~old_scales (Json.get "claim" document) with
    | Judged { optimal = Some true; social_gap = Some (_, Some gap) } as claim when sign gap <= 0 ->
        [claim, true; claim, false]
    | claim -> [claim, false]) in
  let flaw (claim, exactly) =
    C.check s.case s.schedule claim (Evidence.read s claim ~exactly (Json.get "evidence" document)) in
  let again found next = if Option.is_none found then None else flaw next in
  List.fold_left again (flaw (List.hd tries)) (List.tl tries)
  |> Option.iter (fun flaw -> raise (Json.Bad (explain s flaw)))

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 18; space_overhead = 200 };
  set_binary_mode_in stdin true;
  let input = Buffer.create 65536 in
  (try while true do Buffer.add_channel input stdin 65536 done with End_of_file -> ());
  print_string (match check (Json.parse (Buffer.contents input)) with
    | () -> "accepted"
    | exception Json.Bad reason -> "rejected\n" ^ reason
    | exception Invalid_argument _ -> "rejected\na list of the evidence has the wrong length"
    | exception Not_covered reason -> "not-covered\n" ^ reason
    | exception (Stack_overflow | Out_of_memory) -> "not-covered\nit ran out of memory")
