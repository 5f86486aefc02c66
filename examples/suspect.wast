;; A branch that relwat can neither clear nor confirm. A square is never negative, so both runs always go the
;; same way; but the solver does not know what float multiplication does.
(module
  (func (export "sample") (param $x f64)
    (if (f64.lt (f64.mul (local.get $x) (local.get $x)) (f64.const 0))
      (then unreachable))))

(symb_exec "sample" (f64.sconst secret $x))
