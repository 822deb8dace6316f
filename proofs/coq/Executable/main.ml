(* Evaluates the extracted definitions on one case, for the tests that compare them with Python.

   The input is numbers and fractions between blanks: N, T and dt; the T inflexible demands; and
   for each load its energy, its power, and T numbers each for its availability (0 or 1), its
   profile, its lower prices and its upper prices. The output is JSON, with fractions as strings. *)

module R = Rational

let rec nat n = if n = 0 then R.O else R.S (nat (n - 1))
let rec int = function R.O -> 0 | R.S n -> 1 + int n
let word () = Scanf.scanf " %s" Fun.id
let number () = let q = Q.of_string (word ()) in { R.qnum = Q.num q; R.qden = Q.den q }

let show (q : R.q) = "\"" ^ Q.to_string (Q.make q.qnum q.qden) ^ "\""
let list items = "[" ^ String.concat "," items ^ "]"
let each n item = list (List.init n (fun i -> item (nat i)))

let () =
  let n = int_of_string (word ()) in
  let t = int_of_string (word ()) in
  let series read = let values = Array.init t (fun _ -> read ()) in fun i -> values.(int i) in
  let dt = number () in
  let inflexible = series number in
  let loads = Array.init n (fun _ ->
    let energy = number () in
    let power = number () in
    let available = series (fun () -> word () = "1") in
    let profile = series number in
    let lower = series number in
    let upper = series number in
    object
      method energy = energy  method power = power  method available = available
      method profile = profile  method lower = lower  method upper = upper
    end) in
  let load j = loads.(int j) in
  let c = { R.devices = nat n; periods = nat t; buses = nat 1; dt;
            inflexible = (fun _ -> inflexible); bus = (fun _ -> R.O);
            energy = (fun j -> (load j)#energy); power = (fun j -> (load j)#power);
            available = (fun j -> (load j)#available) } in
  let u j = (load j)#profile in
  let by_pair f = each n (fun j -> each t (fun a -> each t (fun b -> show (f j a b)))) in
  let schedule v = each n (fun j -> each t (fun k -> show (v j k))) in
  Printf.printf
    {|{"is_feasible": %b, "is_wardrop": %b, "gamma": %s, "demand_gamma": %s, "successors": %s}|}
    (R.is_feasible c u) (R.is_wardrop c u)
    (by_pair (fun j -> R.gamma c u (load j)#lower (load j)#upper j))
    (by_pair (R.demand_gamma c u))
    (each n (fun j -> list (List.map schedule (R.successors c u j))))
