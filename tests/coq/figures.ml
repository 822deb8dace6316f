(* Prints the specification's figures for a case and a schedule, for the tests that compare them
   with Python's. The input is a certificate whose claim has only a tolerance, and whose evidence
   also has the magnitudes of some "prices". *)

open Json
open Values
open Subject

let show (q : C.q) = "\"" ^ Q.to_string (Q.make q.qnum q.qden) ^ "\""
let each n item = "[" ^ String.concat "," (List.init n item) ^ "]"

let () =
  let document = parse (input_line stdin) in
  let s = read document and json = get "evidence" document in
  let c = s.case and u = s.schedule and tau = number (get "tolerance" (get "claim" document)) in
  let e = Evidence.read s C.Unserved ~exactly:false json and d = c.device_at in
  let written j = (e.about j).written and series f = each c.periods (fun t -> show (f t)) in
  let size j = C.size_from c (d j) (u j) false (e.about j).reach in
  let idle j = C.shows_idle c (d j) (e.about j).reach_duals in
  let prices = listed (listed number) (Array.map items (items (get "prices" json))) in
  let device j =
    Printf.sprintf
      {|{"feasible": %b, "reserve": %s, "cost": %s, "rating": %s, "size": %s, "nudge": %s, "allowed": %s}|}
      (C.is_feasible c (d j) (e.about j).near) (series (C.reserve c (d j) (written j)))
      (if C.power_fixes_cost c (d j) then show (C.cost c (d j) (written j)) else "null")
      (show (C.rating c (d j) (u j))) (show (size j))
      (show (C.nudge c u tau size idle (C.largest c.devices size) j))
      (show (C.allowed_by c u e tau size false (C.site_imports c u) prices j)) in
  let runs f = each c.periods (fun t -> string_of_int (f t)) in
  Printf.printf {|{"devices": %s, "drift": %s, "days": %s, "months": %s}|} (each c.devices device)
    (each (C.buses c + 1) (fun r -> series (C.drift c u written tau size idle r))) (runs c.day) (runs c.month)
