// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FundMeTest} from "../helpers/FundMeTest.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

contract FundMeFundingTest is FundMeTest {
    function test_getters() public {
        assertEq(fundMe.MINIMUM_USD(), 5e18);
        assertTrue(fundMe.REFUNDABLE());
        assertEq(fundMe.getOwner(), owner);
        assertEq(address(fundMe.getPriceFeed()), address(feed));
        assertEq(fundMe.getMinimumWei(), 0.0025 ether);

        vm.mockCall(address(feed), abi.encodeCall(feed.version, ()), abi.encode(6));
        assertEq(fundMe.getVersion(), 6);
    }

    function test_constructor_refusesAFeedWithNoCode() public {
        config.feed = AggregatorV3Interface(alice);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.FeedHasNoCode.selector, alice));
        deployFundMe(config, MINIMUM_USD, true, owner);
    }

    function test_constructor_refusesNoOwner() public {
        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableInvalidOwner.selector, address(0)));
        deployFundMe(config, MINIMUM_USD, true, address(0));
    }

    function test_fund_receive_andFallback_addUpUnderOneFunder() public {
        bytes[3] memory ways = [abi.encodeCall(fundMe.fund, ()), bytes(""), bytes(hex"12345678")];
        for (uint256 i; i < ways.length; ++i) {
            hoax(alice, 1 ether);
            vm.expectEmit(address(fundMe));
            emit IFundMe.Funded(alice, 1 ether, 2000e18);
            (bool success,) = address(fundMe).call{value: 1 ether}(ways[i]);
            assertTrue(success);
        }

        assertEq(fundMe.getAddressToAmountFunded(alice), 3 ether);
        assertEq(address(fundMe).balance, 3 ether);
        assertEq(fundMe.getFunderCount(), 1);
    }

    function test_everyEntryPoint_refusesEveryFault() public {
        _assertRefusesEveryFault(address(fundMe), abi.encodeCall(fundMe.fund, ()), 1 ether);
        _assertRefusesEveryFault(address(fundMe), "", 1 ether);
        _assertRefusesEveryFault(address(fundMe), hex"12345678", 1 ether);
        _assertRefusesEveryFault(address(fundMe), abi.encodeCall(fundMe.getMinimumWei, ()), 0);
    }

    function test_fund_refusesOneWeiBelowTheMinimum_evenFromAFunder() public {
        _fund(alice, 0.0025 ether);

        vm.expectRevert(abi.encodeWithSelector(IFundMe.BelowMinimum.selector, 0.0025 ether - 1, 5e18 - 2000, 5e18));
        _fund(alice, 0.0025 ether - 1);
    }

    function test_receive_enforcesTheMinimum() public {
        vm.expectRevert(abi.encodeWithSelector(IFundMe.BelowMinimum.selector, 1, 2000, 5e18));
        this.send(1);
    }

    function send(uint256 amount) external {
        Address.sendValue(payable(fundMe), amount);
    }

    function test_fund_withNoMinimum_takesOneWeiButNotZero() public {
        fundMe = deployFundMe(config, 0, true, owner);
        assertEq(fundMe.getMinimumWei(), 1);
        _fund(alice, 1);

        vm.expectRevert(IFundMe.ZeroAmount.selector);
        fundMe.fund();
    }

    function test_fund_takesUpTo96BitsFromOneFunder() public {
        uint256 limit = type(uint96).max;
        _fund(alice, limit - 1 ether);

        vm.expectRevert(abi.encodeWithSelector(IFundMe.ContributionTooLarge.selector, limit + 1, limit));
        _fund(alice, 1 ether + 1);

        _fund(alice, 1 ether);
        _fund(bob, limit);
        assertEq(fundMe.getAddressToAmountFunded(alice), limit);
        assertEq(fundMe.getAddressToAmountFunded(bob), limit);
    }

    function test_fund_refusesAnAmountThatWouldWrapTheTotal() public {
        // Only a tiny price keeps the value of such an amount from overflowing first.
        config.minAnswer = 0;
        fundMe = deployFundMe(config, MINIMUM_USD, true, owner);
        _fund(alice, 1 ether);
        feed.setDecimals(36);
        vm.deal(address(fundMe), 0);

        vm.expectPartialRevert(IFundMe.ContributionTooLarge.selector);
        _fund(alice, type(uint256).max);
    }

    function testFuzz_getMinimumWei_isTheLeastThatIsAccepted(int256 answer) public {
        feed.setMockPrice(bound(answer, 100e8 + 1, 100_000e8 - 1));
        uint256 least = fundMe.getMinimumWei();

        vm.expectPartialRevert(IFundMe.BelowMinimum.selector);
        _fund(alice, least - 1);

        _fund(alice, least);
        assertEq(fundMe.getAddressToAmountFunded(alice), least);
    }

    function test_getFunder_keepsTheOrderOfFirstPayments() public {
        _fund(alice, 1 ether);
        _fund(bob, 1 ether);
        _fund(alice, 1 ether);

        assertEq(fundMe.getFunder(0), alice);
        assertEq(fundMe.getFunder(1), bob);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.NoFunderAtIndex.selector, 2, 2));
        fundMe.getFunder(2);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.NoFunderAtIndex.selector, 3, 2));
        fundMe.getFunder(3);
    }

    function testFuzz_getFunders_pagesListEveryFunderOnceNewestFirst(uint256 count, uint256 limit) public {
        (count, limit) = (bound(count, 0, 12), bound(limit, 1, 14));
        for (uint256 i = 1; i <= count; ++i) {
            _fund(vm.addr(i), i * 1 ether);
        }

        address cursor;
        do {
            (address[] memory funders, uint256[] memory amounts, address next) = fundMe.getFunders(cursor, limit);
            assertEq(funders.length, count < limit ? count : limit);
            for (uint256 i; i < funders.length; ++i) {
                assertEq(funders[i], vm.addr(count));
                assertEq(amounts[i], count-- * 1 ether);
            }
            assertEq(next == address(0), count == 0);
            cursor = next;
        } while (cursor != address(0));
    }

    function test_getFunders_listsALaterPeriodToItsEnd() public {
        _fund(owner, 1 ether);
        vm.prank(owner);
        fundMe.withdraw();
        _fund(alice, 1 ether);
        _fund(bob, 2 ether);

        (address[] memory funders, uint256[] memory amounts, address next) = fundMe.getFunders(address(0), 9);
        assertEq(abi.encodePacked(funders, amounts), abi.encode(bob, alice, 2 ether, 1 ether));
        assertEq(next, address(0));
    }

    function test_getFunders_aNewFunderDoesNotShiftThePages() public {
        _fund(alice, 1 ether);
        _fund(bob, 1 ether);
        (,, address cursor) = fundMe.getFunders(address(0), 1);
        _fund(owner, 1 ether);

        (address[] memory funders,,) = fundMe.getFunders(cursor, type(uint256).max);
        assertEq(funders.length, 1);
        assertEq(funders[0], alice);
    }

    function test_getFunders_withALimitOfZeroStaysWhereItIs() public {
        _fund(alice, 1 ether);
        (address[] memory funders,, address next) = fundMe.getFunders(address(0), 0);
        assertEq(funders.length, 0);
        assertEq(next, alice);
    }

    function test_getFunders_refusesACursorFromAClosedPeriod() public {
        _fund(alice, 1 ether);
        vm.prank(owner);
        fundMe.withdraw();

        vm.expectRevert(abi.encodeWithSelector(IFundMe.NotAFunder.selector, alice));
        fundMe.getFunders(alice, 1);
    }
}
