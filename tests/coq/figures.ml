(* Prints the specification's figures for a case and a schedule, for the tests that compare them
   with Python's. The input is a certificate whose claim has only a tolerance, and whose evidence
   also has the magnitudes of some "prices" and, for each device, some "regrets" to try. *)

open Json
open Subject

let show (q : C.q) = "\"" ^ Q.to_string (Q.make q.qnum q.qden) ^ "\""
let each n item = "[" ^ String.concat "," (List.init n item) ^ "]"

let () =
  let document = parse (input_line stdin) in
  let s = read document and evidence = get "evidence" document in
  let c = s.case and u = s.schedule and tau = number (get "tolerance" (get "claim" document)) in
  let about = (Evidence.read s C.Unserved evidence).about and d = c.device_at in
  let written j = (about j).written and series f = each c.periods (fun t -> show (f t)) in
  let size j = C.size_from c (d j) (u j) (about j).reach in
  let idle j = C.shows_idle c (d j) (about j).reach_duals in
  let prices = listed (listed number) (Array.map items (items (get "prices" evidence))) in
  let device j =
    let regrets = items (items (get "regrets" evidence)).(j) in
    Printf.sprintf
      {|{"feasible": %b, "reserve": %s, "cost": %s, "rating": %s, "size": %s, "nudge": %s, "forgiven": %s}|}
      (C.is_feasible c (d j) (about j).near) (series (C.reserve c (d j) (written j)))
      (if C.power_fixes_cost c (d j) then show (C.cost c (d j) (written j)) else "null")
      (show (C.rating c (d j) (u j))) (show (size j))
      (show (C.nudge c u tau size idle (C.largest c.devices size) j))
      (each (Array.length regrets) (fun k -> string_of_bool (C.is_small c tau size prices j (number regrets.(k))))) in
  Printf.printf {|{"devices": %s, "drift": %s}|} (each c.devices device)
    (each (C.buses c + 1) (fun r -> series (C.drift c u written tau size idle r)))
