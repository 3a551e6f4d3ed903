import { formatAmount } from '../../common/decimals.js'
import { invalidInput } from '../../common/errors.js'
import { MAX_DIGITS } from '../limits.js'

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/
const ALWAYS_FITS = 10n ** BigInt(MAX_DIGITS)

const powers: bigint[] = []

function powerOfTen(exponent: number): bigint {
  powers[exponent] ??= 10n ** BigInt(exponent)
  return powers[exponent]
}

function tooManyDigits(): Error {
  return invalidInput(`a number has more than the limit of ${MAX_DIGITS} digits before or after its point.`)
}

const magnitude = (value: bigint): bigint => (value < 0n ? -value : value)

/** An exact decimal: `units` divided by ten to the power of `scale`. */
export class Decimal {
  readonly units: bigint
  readonly scale: number
  /** Chainlink sends the result of arithmetic as a JSON string, and a number that was only read as a JSON number. */
  readonly isComputed: boolean

  constructor(units: bigint, scale = 0, isComputed = false) {
    for (; scale > MAX_DIGITS && units % 10n === 0n; scale--) units /= 10n
    const size = magnitude(units)
    if (scale > MAX_DIGITS || (size >= ALWAYS_FITS && size >= powerOfTen(MAX_DIGITS + scale))) throw tooManyDigits()
    this.units = units
    this.scale = scale
    this.isComputed = isComputed
  }

  /** Reads plain or exponent form. It returns undefined for other text, and throws for a number past the limit. */
  static parse(text: string): Decimal | undefined {
    const match = NUMBER.exec(text)
    if (!match) return undefined
    const [, sign, whole = '', fraction = '', exponent = '0'] = match
    const digits = whole + fraction
    const first = digits.search(/[1-9]/)
    if (first < 0) return new Decimal(0n)

    let end = digits.length
    while (digits[end - 1] === '0') end--
    const scale = end - whole.length - Number(exponent)
    if (scale > MAX_DIGITS || end - first - scale > MAX_DIGITS) throw tooManyDigits()
    const units = BigInt(sign + digits.slice(first, end))
    return scale < 0 ? new Decimal(units * powerOfTen(-scale)) : new Decimal(units, scale)
  }

  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale)
    return new Decimal(this.unitsAt(scale) + other.unitsAt(scale), scale, true)
  }

  minus(other: Decimal): Decimal {
    return this.plus(new Decimal(-other.units, other.scale))
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.units * other.units, this.scale + other.scale, true)
  }

  /** Rounds to `places`, which may be negative. A tie goes away from zero. */
  dividedBy(other: Decimal, places: number): Decimal {
    if (other.units === 0n) throw invalidInput('the divisor is zero.')
    const shift = places + other.scale - this.scale
    const dividend = magnitude(this.units) * powerOfTen(Math.max(shift, 0))
    const divisor = magnitude(other.units) * powerOfTen(Math.max(-shift, 0))
    const size = ((2n * dividend + divisor) / (2n * divisor)) * powerOfTen(Math.max(-places, 0))
    return new Decimal(this.units < 0n === other.units < 0n ? size : -size, Math.max(places, 0), true)
  }

  abs(): Decimal {
    return new Decimal(magnitude(this.units), this.scale, true)
  }

  /** Negative, zero or positive as this is less than, equal to or greater than the other. */
  compare(other: Decimal): number {
    const scale = Math.max(this.scale, other.scale)
    const left = this.unitsAt(scale)
    const right = other.unitsAt(scale)
    return left < right ? -1 : left > right ? 1 : 0
  }

  isInteger(): boolean {
    return this.units % powerOfTen(this.scale) === 0n
  }

  /** Drops the fraction, toward zero. */
  truncated(): bigint {
    return this.units / powerOfTen(this.scale)
  }

  asComputed(): Decimal {
    return this.isComputed ? this : new Decimal(this.units, this.scale, true)
  }

  /** Plain form, without an exponent or trailing zeros. */
  toString(): string {
    return formatAmount(this.units, this.scale)
  }

  private unitsAt(scale: number): bigint {
    return scale === this.scale ? this.units : this.units * powerOfTen(scale - this.scale)
  }
}
