(* Checks the certificate on standard input. Prints "accepted", or else "rejected" or "not-covered"
   and then a line with the reason. Only [Checker.check] can lead to "accepted". With the argument
   "report", a line before the certificate says what is to be proved of it. *)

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
  | BadRegret j -> about "the regret of '%s' may exceed max_regret or epsilon" j
  | BadLargest -> "no deviation is shown to save max_regret"
  | BadVerdict -> "the figures do not suit the verdict"
  | BadPass j -> about "'%s' is not shown to pass" j
  | BadNudged -> "no schedule within the nudges is shown to be feasible"
  | BadOptimal -> "optimal is not proved"
  | BadAlone j -> about "'%s' alone may lower the cost by too much" j

(* Each way to prove a claim is tried in turn. A claim of the least cost may hold exactly. *)
let flaw s evidence (claim : C.claim) =
  let attempt exactly = C.check s.case s.schedule claim (Evidence.read s claim ~exactly evidence) in
  match claim with
  | Judged { optimal = Some true; social_gap = Some (_, Some gap) } when sign gap <= 0 ->
      Option.bind (attempt true) (fun _ -> attempt false)
  | _ -> attempt false

let rec has_parts = function
  | Json.Record fields ->
      (List.mem_assoc "parts" fields && List.mem_assoc "rest" fields) || List.exists (fun (_, x) -> has_parts x) fields
  | Json.List nodes -> Array.exists has_parts nodes
  | _ -> false

(* Without a report, format 2 is read by the scales for which it was written if today's fail. *)
let check document report =
  let s = Subject.read document and json = Json.get "claim" document in
  if has_parts (Json.get "evidence" document) then
    raise (Not_covered "it does not cover a bound that is a sum of parts");
  let flaw = flaw s (Json.get "evidence" document) in
  (match report, Subject.claim s json with
   | Some report, _ -> List.find_map flaw (reported s json report)
   | None, Judged f when s.format = 2 -> Option.bind (flaw (Judged f)) (fun _ -> flaw (Judged { f with old_scales = true }))
   | None, claim -> flaw claim)
  |> Option.iter (fun flaw -> raise (Json.Bad (explain s flaw)))

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 18; space_overhead = 200 };
  set_binary_mode_in stdin true;
  let report = if Array.length Sys.argv > 1 then Some (input_line stdin) else None in
  let input = Buffer.create 65536 in
  (try while true do Buffer.add_channel input stdin 65536 done with End_of_file -> ());
  print_string (match check (Json.parse (Buffer.contents input)) (Option.map Json.parse report) with
    | () -> "accepted"
    | exception Json.Bad reason -> "rejected\n" ^ reason
    | exception Invalid_argument _ -> "rejected\na list of the evidence has the wrong length"
    | exception Not_covered reason -> "not-covered\n" ^ reason
    | exception (Stack_overflow | Out_of_memory) -> "not-covered\nit ran out of memory")
