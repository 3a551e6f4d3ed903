// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @dev An exact quotient, times ten to the power `exponent`. Each side is the product of its two words.
struct Fraction {
    uint256[2] numerator;
    uint256[2] denominator;
    int256 exponent;
}

/// @title Fractions
/// @notice Multiplies and divides decimal numbers, and rounds only at the end.
/// @dev It panics where a side outgrows its two words, or the result one. It never gives an inexact result instead.
library Fractions {
    uint256 private constant MAX_STEP = 18;

    /// @notice One, to be given in units of `decimals` decimals.
    function one(uint8 decimals) internal pure returns (Fraction memory fraction) {
        fraction.numerator[0] = fraction.numerator[1] = fraction.denominator[0] = fraction.denominator[1] = 1;
        fraction.exponent = int256(uint256(decimals));
    }

    function multiply(Fraction memory fraction, uint256 value, uint8 decimals) internal pure {
        _addFactor(fraction.numerator, value);
        fraction.exponent -= int256(uint256(decimals));
    }

    function divide(Fraction memory fraction, uint256 value, uint8 decimals) internal pure {
        _addFactor(fraction.denominator, value);
        fraction.exponent += int256(uint256(decimals));
    }

    /// @notice The value, rounded down. The fraction cannot be used afterwards.
    function roundDown(Fraction memory fraction) internal pure returns (uint256) {
        (uint256[2] memory numerator, uint256[2] memory denominator) = (fraction.numerator, fraction.denominator);
        bool isPositive = fraction.exponent > 0;
        for (uint256 left = uint256(isPositive ? fraction.exponent : -fraction.exponent); left != 0;) {
            uint256 step = Math.min(left, MAX_STEP);
            unchecked {
                _addFactor(isPositive ? numerator : denominator, 10 ** step);
                left -= step;
            }
        }
        // Rounding down twice in a row gives the same as dividing by the product.
        return Math.mulDiv(numerator[0], numerator[1], denominator[0]) / denominator[1];
    }

    function _addFactor(uint256[2] memory side, uint256 factor) private pure {
        (bool fits, uint256 product) = Math.tryMul(side[0], factor);
        if (fits) side[0] = product;
        else side[1] *= factor;
    }
}
