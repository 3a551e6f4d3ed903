// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Fraction, Fractions} from "../../src/libraries/Fractions.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Test, stdError} from "forge-std/Test.sol";

contract FractionsTest is Test {
    using Fractions for Fraction;

    /// @dev The plain products of these sizes fit in a word.
    function testFuzz_agreesWithOneDivision(uint40[3] memory values, uint8[4] memory decimals, uint8 divisors)
        public
        pure
    {
        uint8 resultDecimals = decimals[3] % 10;
        Fraction memory fraction = Fractions.one(resultDecimals);
        (uint256 numerator, uint256 denominator) = (10 ** resultDecimals, 1);
        for (uint256 i; i < 3; ++i) {
            (uint256 value, uint8 own) = (uint256(values[i]) + 1, decimals[i] % 13);
            if (divisors >> i & 1 == 1) {
                fraction.divide(value, own);
                (numerator, denominator) = (numerator * 10 ** own, denominator * value);
            } else {
                fraction.multiply(value, own);
                (numerator, denominator) = (numerator * value, denominator * 10 ** own);
            }
        }
        assertEq(fraction.roundDown(), numerator / denominator);
    }

    /// @dev A factor on both sides changes nothing, although each side then needs its second word.
    function testFuzz_isExactBeyondOneWord(uint128 a, uint128 b, uint128 c, uint200 common) public pure {
        (uint256 divisor, uint256 factor) = (uint256(c) + 2 ** 100, uint256(common) + 2 ** 200);
        Fraction memory fraction = Fractions.one(0);
        fraction.multiply(a, 0);
        fraction.multiply(b, 0);
        fraction.divide(factor, 0);
        fraction.divide(divisor, 0);
        fraction.multiply(factor, 0);

        assertEq(fraction.roundDown(), Math.mulDiv(a, b, divisor));
    }

    function test_appliesEveryPowerOfTen() public pure {
        for (uint8 decimals; decimals <= 77; ++decimals) {
            assertEq(Fractions.one(decimals).roundDown(), 10 ** decimals);
            Fraction memory fraction = Fractions.one(0);
            fraction.multiply(type(uint256).max, decimals);
            assertEq(fraction.roundDown(), type(uint256).max / 10 ** decimals);
        }
    }

    function test_panicsWhereItCannotBeExact() public {
        vm.expectRevert(stdError.arithmeticError);
        this.power(2 ** 128, 2);
        vm.expectRevert(stdError.arithmeticError);
        this.power(2 ** 200, 3);
    }

    function power(uint256 value, uint256 count) external pure returns (uint256) {
        Fraction memory fraction = Fractions.one(0);
        for (uint256 i; i < count; ++i) {
            fraction.multiply(value, 0);
        }
        return fraction.roundDown();
    }
}
